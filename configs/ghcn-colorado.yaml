# The paper's precipitation study on its three Colorado stations, from NOAA's GHCN-Daily files.
# Run scripts/fetch-ghcn.sh first. Each file is a task, and the target is precipitation in mm.
data: ../data/ghcn/colorado
climatology: 21
holdout: 65
cycle: 365
