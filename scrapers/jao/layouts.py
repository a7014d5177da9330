"""The names under which JAO and its clients give the fields of a constraint.

Case, blanks and underscores play no part, so JAO's own names cover jao-py's snake case.
"""

TIME_FIELD = "dateTimeUtc"
# Our columns, and JAO's fields.
TEXT_FIELDS = {
    "tso": "tso",
    "cne_name": "cneName",
    "cne_eic": "cneEic",
    "hub_from": "hubFrom",
    "hub_to": "hubTo",
    "substation_from": "substationFrom",
    "substation_to": "substationTo",
    "element_type": "elementType",
    "fmax_type": "fmaxType",
    "contingency_name": "contName",
}
NUMBER_FIELDS = {
    "ram_mw": "ram",
    "imax_a": "imax",
    "voltage_kv": "u",
    "fmax_mw": "fmax",
    "frm_mw": "frm",
    "fref_mw": "fref",
    "fcore_mw": "fcore",
    "fall_mw": "fall",
    "fuaf_mw": "fuaf",
    "amr_mw": "amr",
    "lta_margin_mw": "ltaMargin",
    "cva_mw": "cva",
    "iva_mw": "iva",
    "uva_mw": "uva",
    "fltn_mw": "fltn",
    "min_ram_factor_pct": "minRamFactor",
}
BRANCH_FIELDS = {
    "name": "branchName",
    "eic": "branchEic",
    "substation_from": "substationFrom",
    "substation_to": "substationTo",
    "hub_from": "hubFrom",
    "hub_to": "hubTo",
    "element_type": "elementType",
}

# Further names: of the active constraints' page, and of JAOPuTo.
_OTHER_NAMES = {
    "cne_name": ("cnecName",),
    "cne_eic": ("cnecEic",),
    "hub_from": ("BiddingZoneAbbFrom",),
    "hub_to": ("BiddingZoneAbbTo",),
    "element_type": ("CNE_Type",),
    "contingency_name": ("C_Name",),
    "fcore_mw": ("f0core",),
    "fall_mw": ("f0all",),
    "min_ram_factor_pct": ("minMACZT_target", "minRAM_actual"),
}
SPELLINGS = {
    column: (field, *_OTHER_NAMES.get(column, ()), column)
    for column, field in (TEXT_FIELDS | NUMBER_FIELDS).items()
}
PRESOLVED = ("presolved", "nonRedundant")
SHADOW_PRICE = ("shadowPrice", "shadow_price_eur_mw")
TOTAL_LTN = "ftotalLtn"
# The column with which Flowrecon's own exports say whether a row was published.
ORIGIN = "FlowreconOrigin"

# A contingency's branches: in one cell, or one branch a row under these names.
BRANCH_LIST = ("contingencies", "contingency_branches")
EIC_LIST = "contingency_eics"
_BRANCH_PREFIXES = ("contingency_", "contingencies_", "contingenciescont_", "cont")
_OTHER_BRANCH_NAMES = {
    "name": ("branchName",),
    "eic": ("C_EIC", "branchEic"),
    "substation_from": ("C_SubstationFrom",),
    "substation_to": ("C_SubstationTo",),
    "hub_from": ("C_HubFrom",),
    "hub_to": ("C_HubTo",),
    "element_type": ("C_Type",),
}
BRANCH_SPELLINGS = {
    part: (*(prefix + field for prefix in _BRANCH_PREFIXES), *_OTHER_BRANCH_NAMES[part])
    for part, field in BRANCH_FIELDS.items()
}
BRANCH_NUMBER = (*(prefix + "number" for prefix in _BRANCH_PREFIXES), "C_Number")
CONTINGENCY_TSO = ("contTso", "C_TSO", "TSO_C")

# Fields that bear neither on which constraint a row is, nor on a value that is stored.
UNUSED_FIELDS = (
    *("id", "id_original", "lastModifiedOn", "cnec", "cneStatus", "contStatus", "justification"),
    *("minRAM_justification", "minRamTarget", "frefInit", "fnrao", "ramMcp", "maxZ2ZPtdf"),
    *("CNE_Lat", "CNE_Lng", "lat", "lng", "Type", "DateTime", "mtu", TOTAL_LTN, *CONTINGENCY_TSO),
    *("delivery_date", "element_key", "contingency_key", "is_network", "origin", ORIGIN),
    *BRANCH_NUMBER,
    *(f"contNumber{number}" for number in range(1, 50)),
)
