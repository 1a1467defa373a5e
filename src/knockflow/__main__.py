from knockflow.cli import main

raise SystemExit(main())
