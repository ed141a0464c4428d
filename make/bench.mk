# The measurements of docs/benchmarks.md. DATA is a folder laid out as docs/data.md says.
#
#   ONLY=airline,m3    the cases with one of these words in their name, or a table's key; ONLY=list names them all
#   SEEDS=1,2,3        the seeds of make accuracy; cross-validation and timings use the first
#   FOLDS=2            this many of the ten folds, or tenths of the stars
#   LATENT=separate    of the UCI fits: shared, separate, or shared,separate
#   BIN=FOLDER         that of another build's fkl, to measure in place of this tree's
#   VENV=FOLDER        an existing Python environment, in place of those made under CACHE
#
# make league takes ONLY (tasks or groups), and:
#
#   QUICK=1            a fixed subset of the series and windows; 2 is twice as large
#   AGAINST=FILE       another fkl binary to compare with
#   FLAGS='--seed 2'   more flags for this tree's train

bench_venv = $(or $(VENV),$(CACHE)/venv-$(firstword $(shell cksum <bench/$(1))))
BENCH_VENV := $(abspath $(call bench_venv,requirements.txt))
BENCH_LINT_VENV := $(abspath $(call bench_venv,requirements-lint.txt))

# $(call install,VENV,REQUIREMENTS) makes VENV, unless it is whole or the user's own.
install = [ -n '$(VENV)' ] || [ -e $(1)/installed ] || { \
	{ $(call debian,python3 -c 'import ensurepip',python3-venv); } && \
	python3 -m venv $(1) && $(1)/bin/pip install --quiet -r bench/$(2) && touch $(1)/installed; }

.PHONY: accuracy speed bench reproduce workflow reading large periods cuts league bench-data bench-tools bench-lint-tools bench-lint bench-test

bench-data:
	@[ -d '$(DATA)' ] || { echo 'Give DATA=FOLDER, laid out as docs/data.md says.' >&2; exit 2; }
	@$(call debian,env time --version,time)

bench-tools: bench-data
	@$(call install,$(BENCH_VENV),requirements.txt)

bench-lint-tools:
	@$(call install,$(BENCH_LINT_VENV),requirements-lint.txt)

speed: fkl-mpi

accuracy speed bench reproduce workflow reading large periods cuts: bench-tools build
	@$(if $(filter speed large,$@),$(call debian,ldconfig -p | grep libopenblas,libopenblas-dev))
	@GO='$(GO)' PYTHONPATH=bench $(BENCH_VENV)/bin/python -m measure $@ --data '$(DATA)' $(if $(ONLY),--only '$(ONLY)') \
		$(if $(SEEDS),--seeds '$(SEEDS)') $(if $(FOLDS),--folds '$(FOLDS)') $(if $(LATENT),--latent '$(LATENT)') $(if $(BIN),--bin '$(BIN)')

league: bench-data build
	@$(call debian,python3 --version,python3)
	@PYTHONPATH=bench python3 -m measure league --data '$(DATA)' $(if $(ONLY),--only '$(ONLY)') $(if $(QUICK),--quick '$(QUICK)') \
		$(if $(AGAINST),--against '$(AGAINST)') $(if $(FLAGS),--flags='$(FLAGS)')

bench-lint: bench-lint-tools
	cd bench && $(BENCH_LINT_VENV)/bin/ruff check && $(BENCH_LINT_VENV)/bin/ruff format --check && $(BENCH_LINT_VENV)/bin/mypy
	$(BENCH_LINT_VENV)/bin/shellcheck $(wildcard scripts/*.sh scripts/*.sbatch .ci/run)

bench-test: bench-lint-tools
	cd bench && $(BENCH_LINT_VENV)/bin/python -m unittest
