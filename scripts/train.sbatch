#!/bin/sh
# Trains on four machines, with one rank on each:
#
#   sbatch scripts/train.sbatch stations.csv --task station --cycle 365 -o stations.fkl
#
# The arguments are those of fkl train. Submit the same line again to go on after the time limit.
#
#SBATCH --job-name=fkl
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=TERM@120

# SIGTERM, two minutes before the limit, has the ranks save a checkpoint and stop.
exec srun --mpi=pmix --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK" \
	fkl-mpi train --threads "$SLURM_CPUS_PER_TASK" --resume "$@"
