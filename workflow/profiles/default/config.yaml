# Applied unless --workflow-profile names another. Outputs are written atomically, so a job that
# was killed can simply run again.
rerun-incomplete: true
