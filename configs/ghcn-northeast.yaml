# The paper's precipitation study on its north-eastern US stations, from NOAA's GHCN-Daily files.
# Run scripts/fetch-ghcn.sh first. Each file is a task, and the target is precipitation in mm.
data: ../data/ghcn/northeast
climatology: 21
holdout: 65
cycle: 365
