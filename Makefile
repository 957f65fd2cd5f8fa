GO ?= go
STATICCHECK ?= $(GO) run honnef.co/go/tools/cmd/staticcheck@v0.8.2
TSC ?= npx --yes --package typescript@7.1.2 tsc
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: build demo test test-race test-tools lint lint-js bench dist demo-images

build:
	CGO_ENABLED=0 $(GO) build -buildvcs=auto -trimpath -o bin/imglint ./cmd/imglint

# The demo firmware is broken on purpose, so exit status 1 is the success here.
demo: build
	@echo bin/imglint check testdata/images
	@bin/imglint check testdata/images; status=$$?; \
	if [ $$status -ne 1 ]; then echo "demo: imglint exited $$status, not 1" >&2; exit 1; fi

test:
	$(GO) test ./...

test-race:
	$(GO) test -race -timeout 30m ./...

# Adds the tests that need Chromium, and Android's and Linux's own tools; .ci/run lists the packages.
test-tools:
	PATH="$$PATH:/usr/sbin:/sbin" $(GO) test -tags realtools ./...

lint:
	@unformatted=$$("$$($(GO) env GOROOT)/bin/gofmt" -l .) || exit; \
	if [ -n "$$unformatted" ]; then echo "gofmt would change:" $$unformatted >&2; exit 1; fi
	$(GO) build ./...
	$(GO) vet ./...
	$(GO) vet -tags realtools ./...
	$(STATICCHECK) ./...
	$(STATICCHECK) -tags realtools ./...

lint-js:
	$(TSC) --project report/html

# Builds a full-size firmware once, in BENCH_DIR or the user's cache; docs/performance.md lists what it needs.
bench: build
	PATH="$$PATH:/usr/sbin:/sbin" $(GO) run ./internal/bench -dir "$(BENCH_DIR)" build
	PATH="$$PATH:/usr/sbin:/sbin" $(GO) run ./internal/bench -dir "$(BENCH_DIR)" measure bin/imglint

dist:
	rm -rf dist
	$(GO) run ./internal/cmd/dist dist $(PLATFORMS)

demo-images:
	testdata/images/build.sh
