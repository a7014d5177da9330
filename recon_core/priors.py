"""The priors and scales of the fit, the topology and the completion, each with its reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitPriors:
    """Standard deviations (``_sd``) of the objective's Gaussian priors, and its noise levels."""

    line_sd: float = 0.1
    """Of log b for a line whose reactance the operator states, and so knows well."""

    other_branch_sd: float = 0.3
    """Of log b for a transformer, whose reactance varies with its tap, or for an estimate."""

    plant_share_sd: float = 1.0
    """Of log x for a plant: its coordinates leave a choice among a few buses."""

    dispersed_share_sd: float = 1.5
    """Of log x for a zone's unlisted injections, which could be anywhere."""

    gsk_offset_sd: float = 0.4
    """Of a GSK's lasting offset, over √share: each TSO has its own, unpublished, GSK rule."""

    gsk_sd: float = 0.15
    """Of a GSK in one window, over √share: the rule is lasting, and only the dispatch varies."""

    dispersed_share: float = 0.4
    """Of a zone's GSK, at all its buses: the register lacks small and recent units."""

    flexibility: tuple[tuple[str, float], ...] = (
        *(("nuclear", 0.3), ("lignite", 0.6), ("oil", 0.3), ("hydro_river", 0.4)),
        *(("biomass", 0.3), ("other", 0.5), ("wind", 0.05), ("solar", 0.05)),
    )
    """How readily a MW of each fuel follows the net position, since it runs flat out, rarely, or
    with the weather. The other fuels count in full."""

    angle_sd_rad: float = 0.15
    """Of α. It is weak, and settles only the phase shifters that no row can tell apart."""

    largest_angle_rad: float = 0.5235987755982988
    """π/6, the paper's bound, which is about the range of a real phase shifter."""

    injection_sd_mw: float = 200.0
    """Of a bus's injection in the base case: a mid-sized plant, or a town's load."""

    own_flow_sd_mw: float = 50.0
    """Of the part of a branch's flow that no injection explains: losses and the lower grid."""

    fref_noise_mw: float = 75.0
    """Of a row's Fref about its window's: the base case moves from hour to hour."""

    ptdf_noise_share: float = 0.5
    """The share of the priors' median PTDF misfit that is taken as beyond any fit."""

    noise_size_power: float = 0.75
    """A row's noise grows with this power of its PTDFs' size: most errors are relative."""

    outlier_size: float = 1.5
    """A row that misses by this many times its noise, as a wrong match does, counts half."""


@dataclass(frozen=True)
class TopologyPriors:
    """How likely switching is, how long it lasts, and what else can explain its trace."""

    outage_probability: float = 0.005
    """That a branch is out which was not before: it goes out about twice a year."""

    split_probability: float = 0.002
    """That a busbar is split. The ways of splitting it share this equally."""

    interval_odds: float = 0.03
    """Of one given run of hours, against the whole day: most states start or end within a day, but
    there are many runs."""

    listed_probability: float = 0.99999
    """That a listed outage takes place. Some are put off, but other switching that is not yet
    explained can speak against one too, so the rows must do so very clearly."""

    highest_carried_probability: float = 0.95
    """However sure earlier days are, any night can change a state."""

    outage_doubt: float = 8.0
    """At this log likelihood ratio, an outage is as likely to be the true cause as a stand-in."""

    split_doubt: float = 15.0
    """The same for a split, of which there are far more that could fit by chance."""

    outage_days: float = 30.0
    """An outage that was seen on one day is as likely to be over after this long as not. Half of
    ENTSO-E's outages in force are over in 15 days, and some inferred ones are faults of the grid's
    sources, which never end."""

    split_days: float = 90.0
    """The same for a split, which is mostly a station's normal way of running."""

    unseen_factor: float = 0.5
    """What is left of a state's probability after a day whose own rows did not show it."""

    least_probability: float = 0.05
    """A state that is less likely than this is forgotten."""

    own_error: float = 0.05
    """The share of a branch's PTDFs, and again of a pair's, that no model of the grid explains."""

    unexplained_share: float = 0.05
    """The share of a residual's square that is added to its variance, to give heavy tails."""

    error_scales: tuple[float, float] = (0.3, 2.0)
    """The least and the most that the errors are taken to be, as multiples of the priors'."""

    hourly_error: float = 0.04
    """The share by which a pair's PTDFs move within a day as the GSKs do."""

    hourly_unexplained_share: float = 0.5
    """The share of the deviations' mean square that is added to their variance."""

    temperature: float = 3.0
    """Divides the log likelihood of the means: a row's hubs err together, and count as fewer."""

    hourly_temperature: float = 12.0
    """The same for the deviations, whose errors also last for some hours."""


@dataclass(frozen=True)
class CompletionPriors:
    """How published values age, and what is assumed where the rows say nothing."""

    lasting_share: float = 0.6
    """Of a residual's standing part, the share that is the grid's, such as a wrong reactance."""

    grid_days: float = 730.0
    """Even that is forgotten over this long: lines are built, plants close and GSK rules change."""

    drift_days: float = 60.0
    """The rest is forgotten over this long: maintenance and dispatch follow the season."""

    ptdf_kernel_shares: tuple[float, ...] = (0.8, 0.02, 0.15, 0.01, 0.01, 0.008, 0.002)
    """First guess at each kernel's share of a PTDF's error, which is mostly the grid's."""

    flow_kernel_shares: tuple[float, ...] = (0.5, 0.15, 0.1, 0.05, 0.1, 0.08, 0.02)
    """The same for a flow, half of which follows the dispatch."""

    log_variance_sd: float = 2.0
    """How far a variance's logarithm may stray from its first guess, where the rows say little."""

    outage_flow_weight: float = 0.03
    """Sources start with equal weights, but an outage's effect is far surer than the flow."""

    ram_source_weights: tuple[float, float, float, float] = (0.3, 2.0, 2.0, 0.3)
    """For a RAM alone, those of the market, an element, one side of it and a constraint: ratings
    and minimum RAMs are set by element."""

    unknown_outage_share: float = 0.1
    """An outage that is not in the grid moves a row by about a third of its size, squared."""

    least_error_size: float = 0.1
    """No pair's errors are under this share of a typical pair's, however small its PTDFs."""

    region_degrees: float = 1.5
    """The reach on the map of a common error in the injections: that of a weather front."""

    position_kernel_shares: tuple[float, ...] = (0.2, 0.2, 0.0, 0.0, 0.55, 0.0, 0.05)
    """The shares for a net position, which follows load and weather, and so changes smoothly."""

    memory_hours: float = 6.0
    """A value that no physics explains has lost most of its news this many hours away."""

    season_days: float = 21.0
    """TSOs change season on dates of their own, so a rating moves over about this long."""

    rating_drift: float = 0.1
    """Relative standard deviation of an old Fmax about its season's: lines are uprated."""

    workbook_error: float = 0.15
    """That of a workbook's rating, or of the other TSO's Fmax, until the rows show better."""

    typical_fmax_mw: float = 1500.0
    """Fmax where nothing else is known: a 380 kV circuit."""

    typical_fmax_error: float = 0.5
    """Its relative standard deviation, which must cover 220 kV lines too."""

    recurrence: float = 0.25
    """That an element's adjustment is there again the next day, until the rows show better. It is
    an event, such as one day's validation."""

    recurrence_sightings: float = 20.0
    """That guess counts as this many adjusted element-days."""

    relapse: float = 0.02
    """An element that was once adjusted keeps this probability of being so again."""

    unseen_flow_share: float = 0.3
    """The priors miss a flow by about this share of Fmax, where too few rows can show it."""

    usual_ram_share: float = 0.7
    """RAM over Fmax where no flow is published: the EU's target for cross-zonal trade."""

    ram_flow_weight: float = 0.5
    """The share of the physical flow that such a RAM shows: a minimum RAM hides part of a flow."""

    limit_days: float = 7.0
    """A zone's external constraint expires once the market has gone this long without it."""

    bound_days: float = 30.0
    """The same for a virtual hub's bound or an equality, which stand for hardware."""

    limit_drift: float = 0.15
    """Relative standard deviation of an old external constraint's RAM."""

    monitored_probability: float = 0.99
    """That a pair once published is monitored in a given hour: the lists seldom change."""

    silence_hours: tuple[float, float] = (24.0, 168.0)
    """What a whole hour says of a row lasts from a day, as its grid model does, to a week."""

    plan_weight_sd: float = 0.3
    """Of the weight, about 1, of the D2CF's hourly shape in the reference point. It is exact for
    day-ahead rows, but intraday rows refer to what the market cleared."""


FIT = FitPriors()
TOPOLOGY = TopologyPriors()
COMPLETION = CompletionPriors()
