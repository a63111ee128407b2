.PHONY: bench-peers test-peers peers-ours

bench: bench-peers
test: test-peers

# The samplers to run. The tables keep the latest results of the others.
PEERS ?= cenlmc cenlmc-approximate emcee emcee-de zeus nuts nautilus pyvbmc pocomc-plain pocomc
# For example --targets banana-2 --seeds 10 --cpu-limit 120.
PEERS_FLAGS ?=
PEERS_RESULTS ?= $(TOOLS)/peers-results
PEERS_RUN := $(shell date +%Y-%m-%dT%H:%M:%S)
PEERS_OURS := $(CURDIR)/.build/peers-ours

# $1 is an environment, and $2 its samplers. With none, this prints the tables.
peers_command = $(TOOLS)/$1/bin/python -m bench.peers --ours $(PEERS_OURS) --results $(PEERS_RESULTS) \
	--run $(PEERS_RUN) $(PEERS_FLAGS) $(if $2,--samplers $2)
PEERS_LIGHT := $(filter-out pocomc%,$(PEERS))
PEERS_TORCH := $(filter pocomc%,$(PEERS))

bench-peers: peers-ours $(TOOLS)/peers/installed $(if $(PEERS_TORCH),$(TOOLS)/peers-pocomc/installed)
	@$(if $(PEERS_LIGHT),$(call peers_command,peers,$(PEERS_LIGHT)))
	@$(if $(PEERS_TORCH),$(call peers_command,peers-pocomc,$(PEERS_TORCH)))
	@$(call peers_command,peers)

peers-ours:
	@go build -o $(PEERS_OURS) ./bench/peers/ours

$(TOOLS)/peers/installed $(TOOLS)/peers-pocomc/installed: $(TOOLS)/%/installed: tools/requirements/%.txt
	python3 -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

# Needs none of the peers.
test-peers: peers-ours $(TOOLS)/test.ok
	PEERS_OURS=$(PEERS_OURS) $(PYTHON) -m unittest bench.peers.test.test_peers bench.peers.test.test_tables bench.peers.test.test_runs
