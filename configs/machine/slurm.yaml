# Share the run among the tasks of srun.
slurm: true
