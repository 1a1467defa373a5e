"""The stages that the workflow, `knockflow.select`, calibration and simulations all call."""
