GO ?= go
STATICCHECK ?= $(GO) run honnef.co/go/tools/cmd/staticcheck@v0.8.2

.PHONY: build demo test test-tools lint demo-images

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/imglint ./cmd/imglint

# The demo firmware is broken on purpose, so exit status 1 is the success here.
demo: build
	@echo bin/imglint check testdata/images
	@bin/imglint check testdata/images; status=$$?; \
	if [ $$status -ne 1 ]; then echo "demo: imglint exited $$status, not 1" >&2; exit 1; fi

test:
	$(GO) test ./...

# Adds the tests that need Android's and Linux's own tools; .ci/run lists the packages.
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

demo-images:
	testdata/images/build.sh
