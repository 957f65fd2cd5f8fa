package engine

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/internal/plural"
)

const frameworkPath = "/system/framework/framework-res.apk"

// framework holds the resources of the platform package, as the zygote hands them on: under its overlays.
type framework struct {
	platform apk.Platform
	overlays []resourceFile // later ones win
	files    []io.Closer
}

type resourceFile struct {
	path      string
	resources *apk.Resources
}

func (f *framework) close() {
	for _, file := range f.files {
		file.Close()
	}
}

func (b *boot) loadFramework(ctx context.Context) error {
	f := &b.framework
	f.platform = apk.Platform{APILevel: b.rel.Level, Resources: b.openResources(frameworkPath)}
	overlays, err := b.findFrameworkOverlays(ctx)
	if err != nil || f.platform.Resources == nil || len(overlays) == 0 {
		return err
	}
	var tables []*apk.Resources
	for _, o := range overlays {
		if resources := b.openResources(o.path); resources != nil {
			f.overlays = append(f.overlays, resourceFile{o.path, resources})
			tables = append(tables, resources)
		}
	}
	f.platform.Resources = f.platform.Resources.Overlaid(tables...)
	b.log("Applied %s to the framework's resources.", plural.Count(len(tables), "overlay"))
	return nil
}

// openResources returns nil for an APK that is absent or broken, which the scan reports.
func (b *boot) openResources(path string) *apk.Resources {
	file, ok := b.root.Open(path)
	if !ok {
		return nil
	}
	b.framework.files = append(b.framework.files, file)
	archive, err := apk.Open(file, file.Size)
	if err != nil {
		return nil
	}
	resources, err := archive.Resources()
	b.stopAtLimit(path, err)
	return resources
}

// stopAtLimit ends the run if err is about one of imglint's limits, and so not Android's verdict on the file.
func (b *boot) stopAtLimit(path string, err error) {
	if errors.Is(err, apk.ErrLimit) {
		b.root.Fail(path, err)
	}
}

// resource returns a resource of the platform package, such as "string",
// "config_defaultSms", and the APK that has its value. A missing one is zero.
func (b *boot) resource(typ, name string) (apk.Value, Source) {
	f := &b.framework
	if f.platform.Resources == nil {
		return apk.Value{}, Source{}
	}
	value, _, err := f.platform.Resources.Lookup(typ, name, f.platform)
	b.stopAtLimit(frameworkPath, err)
	for _, overlay := range slices.Backward(f.overlays) {
		own, found, _ := overlay.resources.Lookup(typ, name, f.platform)
		if found && own.Text == value.Text && slices.Equal(own.Items, value.Items) {
			return value, Source{Path: overlay.path}
		}
	}
	return value, Source{Path: frameworkPath}
}
