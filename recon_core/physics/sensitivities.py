"""How monitored branches under outages respond to injections and to phase shifts."""

from dataclasses import dataclass

from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases, outage_factors


@dataclass(frozen=True)
class Sensitivities:
    """``nodal`` is the tracked branches' intact PTDF, and ``factors`` maps them to the cases."""

    network: Network
    tracked: Ints
    nodal: Floats
    factors: sparse.csr_array

    @classmethod
    def of(cls, network: Network, cases: Cases) -> "Sensitivities":
        nodal = network.nodal_ptdf(cases.tracked)
        return cls(network, cases.tracked, nodal, outage_factors(network, cases, nodal))

    def flows(self, injections: Floats | sparse.sparray) -> Floats:
        """P_s·p, shape (cases, k), for (buses, k) injections. GSKs give the zonal PTDFs."""
        return self.factors @ (self.nodal @ injections)

    def psdf(self, shifters: Ints) -> Floats:
        """PSDF_s, shape (cases, shifters), in MW/rad."""
        return self.factors @ self.network.psdf(self.tracked, shifters, self.nodal)
