"""`thinwall sweep`: a parameter study, which solves one model over a grid or a table of values.

Each set of values is a variant. A variant becomes a job, a child process solves the job, and the result is a row.
Rows go into a journal as they arrive, so that a sweep which is stopped can go on later. Read in this order:

- command.py: a sweep from start to end
- variants.py: the variants, from --vary and --table
- job.py: one job, its row, and the key under which that is kept
- journal.py: the rows on disk
- pools.py and worker.py: where jobs run, and the child process
- table.py, plot.py and summary.py: sweep.csv, sweep.png and the text that is printed
"""
