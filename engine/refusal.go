package engine

import (
	"cmp"
	"fmt"

	"github.com/imglint/imglint/engine/internal/signing"
)

// Android's codes for the refusals that several checks share.
const (
	codeInvalidAPK     = "INSTALL_FAILED_INVALID_APK"
	codeMalformed      = "INSTALL_PARSE_FAILED_MANIFEST_MALFORMED"
	codeBadManifest    = "INSTALL_PARSE_FAILED_BAD_MANIFEST"
	codeOlderSDK       = "INSTALL_FAILED_OLDER_SDK"
	codeNoCertificates = "INSTALL_PARSE_FAILED_NO_CERTIFICATES"
	codeSharedUser     = "INSTALL_FAILED_SHARED_USER_INCOMPATIBLE"
	codeUpdate         = "INSTALL_FAILED_UPDATE_INCOMPATIBLE"
	codeDuplicate      = "INSTALL_FAILED_DUPLICATE_PACKAGE"
	codeInternal       = "INSTALL_FAILED_INTERNAL_ERROR"
)

// A refusal is why a package is not installed: a [Rejection] at boot, or the result of an install.
type refusal struct {
	cause  RejectionCause
	code   string
	reason string
	hint   string

	path    string // of the APK at fault, if that is not the base
	rival   string
	library string
	thrown  bool // as an exception that the scan does not catch
}

func refuse(cause RejectionCause, code, format string, args ...any) *refusal {
	return &refusal{cause: cause, code: code, reason: fmt.Sprintf(format, args...)}
}

func malformed(format string, args ...any) *refusal {
	return refuse(RejectedManifest, codeMalformed, format, args...)
}

func (r *refusal) fix(format string, args ...any) *refusal {
	r.hint = fmt.Sprintf(format, args...)
	return r
}

func (r *refusal) in(path string) *refusal {
	r.path = path
	return r
}

func (r *refusal) against(rival string) *refusal {
	r.rival = rival
	return r
}

func (b *boot) reject(a *app, r *refusal) {
	rejection := Rejection{
		Path: cmp.Or(r.path, a.Path, a.CodePath), Partition: a.Partition, Package: a.Name,
		Cause: r.cause, Reason: r.reason, Hint: r.hint,
		Signers: signing.Digests(a.Signature), Rival: r.rival, Library: r.library,
	}
	if r.cause == RejectedSharedUser {
		rejection.SharedUser = a.Manifest.SharedUser
	}
	if r.thrown {
		b.fail(Failure{Cause: FailureConfig, Exception: illegalState + r.reason, Hint: r.hint, Package: a.Name, Source: a.source()})
	}
	b.device.Rejected = append(b.device.Rejected, rejection)
}
