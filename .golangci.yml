version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable: [depguard, errorlint, misspell, unconvert]
  settings:
    misspell:
      mode: restricted
    # The direction of imports, from the bottom up; docs/architecture.md draws it.
    # Tests may import anything.
    depguard:
      rules:
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          deny: &project
            - pkg: github.com/cenlmc/cenlmc
              desc: imports run one way, see docs/architecture.md
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
        # What backends and models implement.
        contracts:
          files:
            - "${base-path}/ensemble/**"
            - "${base-path}/target/**"
            - "${base-path}/kernels/**"
            - "!$test"
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
        # Backends never see a model.
        backends:
          files:
            - "${base-path}/cpu/**"
            - "${base-path}/gpu/**"
            - "${base-path}/internal/compute/**"
            - "!${base-path}/internal/compute/device/**"
            - "!${base-path}/internal/compute/crosscheck/**"
            - "!$test"
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/ensemble
            - github.com/cenlmc/cenlmc/kernels
            - github.com/cenlmc/cenlmc/internal/compute/
        backend-users:
          files: ["${base-path}/internal/compute/device/**", "${base-path}/internal/compute/crosscheck/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/ensemble
            - github.com/cenlmc/cenlmc/internal/compute/
            - github.com/cenlmc/cenlmc/cpu
            - github.com/cenlmc/cenlmc/gpu
        density-and-diag:
          files: ["${base-path}/internal/density/**", "${base-path}/internal/diag/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/ensemble
            - github.com/cenlmc/cenlmc/target
            - github.com/cenlmc/cenlmc/internal/compute/
            - github.com/cenlmc/cenlmc/internal/density/
            - github.com/cenlmc/cenlmc/internal/diag
        mh:
          files: ["${base-path}/internal/mh/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/ensemble
            - github.com/cenlmc/cenlmc/target
            - github.com/cenlmc/cenlmc/internal/compute/
            - github.com/cenlmc/cenlmc/cpu
            - github.com/cenlmc/cenlmc/internal/density/
            - github.com/cenlmc/cenlmc/internal/diag
            - github.com/cenlmc/cenlmc/internal/mh
        library:
          files: ["${base-path}/*.go", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/ensemble
            - github.com/cenlmc/cenlmc/target
            - github.com/cenlmc/cenlmc/internal/compute/
            - github.com/cenlmc/cenlmc/cpu
            - github.com/cenlmc/cenlmc/gpu
            - github.com/cenlmc/cenlmc/internal/density/
            - github.com/cenlmc/cenlmc/internal/diag
            - github.com/cenlmc/cenlmc/internal/mh
        # Models and the library meet only in target.
        model:
          files: ["${base-path}/internal/model/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/cenlmc/cenlmc/internal/base/
            - github.com/cenlmc/cenlmc/target
            - github.com/cenlmc/cenlmc/internal/density/
            - github.com/cenlmc/cenlmc/internal/model
        # Above the library: internal/run, then paper, cluster and doctor, then the command.
        run:
          files: ["${base-path}/internal/run/**", "!$test"]
          list-mode: lax
          deny:
            - pkg: github.com/cenlmc/cenlmc/internal/cluster
              desc: it stands above internal/run
            - pkg: github.com/cenlmc/cenlmc/internal/doctor
              desc: it stands above internal/run
            - pkg: github.com/cenlmc/cenlmc/internal/paper
              desc: it stands above internal/run
        examples:
          files: ["${base-path}/examples/**", "!$test"]
          list-mode: lax
          deny:
            - pkg: github.com/cenlmc/cenlmc/internal/
              desc: users cannot import it
        product:
          files: ["!${base-path}/test/**", "!${base-path}/bench/**", "!${base-path}/internal/testkit/**", "!$test"]
          list-mode: lax
          deny:
            - pkg: github.com/cenlmc/cenlmc/internal/testkit/
              desc: only tests and benchmarks import it
            - pkg: github.com/cenlmc/cenlmc/test/
              desc: only tests and benchmarks import it
            - pkg: github.com/cenlmc/cenlmc/bench/
              desc: only tests and benchmarks import it
  exclusions:
    presets: [std-error-handling]
