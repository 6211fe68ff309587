"""Greeks, exposure, the error budget and the backtest."""
