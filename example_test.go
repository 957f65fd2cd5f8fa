package imglint_test

import (
	"context"
	"fmt"
	"log"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/image"
	"github.com/imglint/imglint/rules"
)

func Example() {
	ctx := context.Background()
	firmware := must(image.Open(ctx, []image.Input{{Path: "testdata/images"}}, image.Options{}))
	defer firmware.Close()
	device := must(engine.Boot(ctx, firmware, engine.Options{}))
	result := must(must(rules.Load()).Check(ctx, device))

	fmt.Println(device.Verdict)
	for _, f := range result.Findings {
		if f.Severity == rules.Error {
			fmt.Println(f.Rule, f.Package, f.Permission)
		}
	}
	// Output:
	// fails
	// privapp-not-allowlisted com.example.devicecare android.permission.READ_PRIVILEGED_PHONE_STATE
	// privapp-not-allowlisted com.example.devicecare android.permission.REBOOT
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
