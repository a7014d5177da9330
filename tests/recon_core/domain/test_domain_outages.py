from dataclasses import replace

import numpy as np
import pandas as pd

from recon_core.completion.predict import predict
from recon_core.domain.outages import with_branches_out
from recon_core.fit.calibrate import calibrate
from recon_core.settings import PRIORS_ALONE
from tests.support.simulated import exact_evidence, tiny_market


def test_two_further_outages_equal_the_contingency_that_has_them_all():
    market = tiny_market(days=1)
    lines = market.published.dropna(subset="contingency_eics").drop_duplicates("element_key")
    lost = list(lines["cne_eic"].iloc[:2])
    query = lines.iloc[3:].assign(mtu_utc=lines["mtu_utc"].iloc[0])
    # The query's rows were never published, so they are the physics alone, by either way.
    shown = market.published[market.published["cne_eic"] == lines["cne_eic"].iloc[2]]
    evidence = replace(exact_evidence(market), constraints=shown)
    calibration = calibrate(evidence, PRIORS_ALONE)

    def predicted(rows):
        return predict(evidence, calibration, rows, PRIORS_ALONE)

    before = predicted(query)
    after = with_branches_out(evidence, calibration, before, lost, PRIORS_ALONE)
    eics = query["contingency_eics"] + " " + " ".join(lost)
    at_once = predicted(query.assign(contingency_eics=eics, contingency_name=None))

    def exchanges(rows):
        return rows.filter(regex="^ptdf_").sub(rows["ptdf_DE"], axis=0).to_numpy()

    assert np.abs(exchanges(after) - exchanges(before)).max() > 0.01
    np.testing.assert_allclose(exchanges(after), exchanges(at_once), atol=1e-8)
    kept = ["contingency_key", "origin"]
    pd.testing.assert_frame_equal(after[kept], before[kept])
