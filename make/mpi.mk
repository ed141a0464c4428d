# fkl-mpi, which spreads the tasks over many machines; see docs/cluster.md.

MPI_GO := CGO_ENABLED=1 $(GO)

.PHONY: mpi-tools fkl-mpi mpi-check mpi-lint

mpi-tools:
	@$(call debian,cc --version && pkg-config --exists ompi-c && mpirun --version,gcc libc6-dev pkg-config libopenmpi-dev openmpi-bin)

fkl-mpi: mpi-tools
	$(MPI_GO) build -tags mpi -trimpath -ldflags '$(LDFLAGS)' -o bin/fkl-mpi ./cmd/fkl

# Starts real ranks on this machine.
mpi-check: build fkl-mpi
	MPI_TEST_BIN=$(CURDIR)/bin $(MPI_GO) test -tags mpi -trimpath -count 1 -timeout 5m ./internal/cluster

mpi-lint: mpi-tools $(GOLANGCI_LINT)
	$(MPI_GO) vet -tags mpi ./internal/cluster ./internal/cli
	CGO_ENABLED=1 $(GOLANGCI_LINT) run --allow-parallel-runners --build-tags mpi ./internal/cluster ./internal/cli
