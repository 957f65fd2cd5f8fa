// Package imglint is the root of an offline Android firmware analyzer. It
// exports nothing: the command is in cmd/imglint, and the library is the
// packages below, through which data flows one way.
//
//   - [github.com/imglint/imglint/image] opens firmware files as a device's root folder.
//   - [github.com/imglint/imglint/engine] simulates the boot, and reads APKs with [github.com/imglint/imglint/apk].
//   - [github.com/imglint/imglint/rules] judges the booted device.
//   - [github.com/imglint/imglint/report] writes the result.
package imglint
