"""Tests of the platform need a calibration, but not its best intervals, which take seconds."""

from recon_core.completion import scales

_USUAL_ROWS, _FEW_ROWS = scales._SAMPLE_ROWS, 200


def learn_scales_from(few_rows):
    scales._SAMPLE_ROWS = _FEW_ROWS if few_rows else _USUAL_ROWS
