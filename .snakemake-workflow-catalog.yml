usage:
  mandatory-flags:
    desc: Without --configfile the workflow runs its demo.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
