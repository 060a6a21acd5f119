"""The clock, the stop signal, threads and executors."""
