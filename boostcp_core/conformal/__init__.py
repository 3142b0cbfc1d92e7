"""Conformity scores, the conformal quantile, and the calibrators that turn them into answers.

``calibrators`` has split conformal prediction, ``mondrian`` calibration by group, ``cross`` CV+,
and ``adaptive`` adaptive conformal inference for rows in time order.
"""
