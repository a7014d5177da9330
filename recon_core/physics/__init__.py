"""DC sensitivities: PTDFs, PSDFs and outage factors from one sparse factorisation."""
