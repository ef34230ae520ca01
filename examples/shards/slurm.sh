#!/bin/sh
# The shards as a Slurm job array. From this folder:
#
#   job=$(sbatch --parsable slurm.sh)
#   sbatch --dependency=afterok:$job --wrap "./merge.sh shard-$job-*.csv > surface.csv"
#
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
exec "${LUA:-lua5.4}" shard.lua "$SLURM_ARRAY_TASK_ID" "$SLURM_ARRAY_TASK_COUNT" \
  "shard-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.csv"
