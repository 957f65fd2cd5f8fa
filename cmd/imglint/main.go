// Imglint simulates the boot of Android firmware, and reports whether it boots
// and who ends up holding which permission.
//
// Usage:
//
//	imglint check [flags] INPUT...
//
// It exits with 0 if nothing was found at or above --fail-on, with 1 if
// something was, and with 2 if it could not analyse the inputs.
package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
)

const (
	exitClean    = 0
	exitFindings = 1
	exitTrouble  = 2
)

// errFindings ends a command that did its job and has already said what it found.
var errFindings = errors.New("findings at or above the threshold")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second interrupt kills at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	log := newLogger(stderr)
	root := newRootCommand(log)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return exitClean
	case errors.Is(err, errFindings):
		return exitFindings
	case ctx.Err() != nil:
		log.Error("interrupted")
	default:
		log.Error(err)
	}
	return exitTrouble
}

func newRootCommand(log *logrus.Logger) *cobra.Command {
	root := &cobra.Command{
		Use:           "imglint",
		Short:         "Find out whether Android firmware boots, and who holds which permission",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		RunE:          rejectUnknownCommand,
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(newCheckCommand(log), newDiffCommand(log), newBootCommand(log))
	root.AddCommand(newCompareCommand(log))
	root.AddCommand(newExplainCommand(log))
	root.AddCommand(browseCommands(log)...)
	root.AddCommand(policyCommands(log)...)
	return root
}

// version is that of the module, as the Go tool recorded it.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
