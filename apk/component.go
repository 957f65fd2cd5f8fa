package apk

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk/internal/binxml"
)

// pathAttributes are those of <data> that narrow a filter beyond its host.
var pathAttributes = []attr{
	attrPath, attrPathPrefix, attrPathPattern, attrPathSuffix, attrPathAdvancedPattern,
	attrSSP, attrSSPPrefix, attrSSPPattern, attrSSPSuffix, attrSSPAdvancedPattern,
}

func (p manifestParser) component(e *binxml.Element) Component {
	c := Component{
		Kind:        ComponentKind(e.Name),
		Name:        p.className(e, attrName),
		Enabled:     p.boolean(e, attrEnabled, true),
		Exported:    p.optionalBoolean(e, attrExported),
		Permission:  orNil(p.constant(e, attrPermission)),
		FeatureFlag: p.featureFlag(e),
	}
	if c.Kind == ActivityAlias {
		c.TargetActivity = p.className(e, attrTargetActivity)
	} else {
		c.DirectBootAware = p.boolean(e, attrDirectBootAware, false)
		c.Process = p.process(e, p.manifest.Application.Process)
	}
	if c.Kind == Provider {
		c.Authorities = p.authorities(e)
		c.ReadPermission = orNil(p.constant(e, attrReadPermission))
		c.WritePermission = orNil(p.constant(e, attrWritePermission))
	}
	p.parseComponentChildren(&c, e)
	return c
}

func (p manifestParser) authorities(e *binxml.Element) []string {
	var authorities []string
	for name := range strings.FieldsFuncSeq(orEmpty(p.constant(e, attrAuthorities)), func(c rune) bool { return c == ';' }) {
		p.lookups++ // each costs more memory than its text
		if p.fail(p.spend(name)); p.err != nil {
			return nil
		}
		authorities = append(authorities, name)
	}
	return authorities
}

func (p manifestParser) parseComponentChildren(c *Component, parent *binxml.Element) {
	for _, e := range parent.Children {
		switch {
		case e.Name == "intent-filter":
			// Android drops a filter without actions, except from these two.
			if f := p.intentFilter(e); len(f.Actions) > 0 || c.Kind == Service || c.Kind == Provider {
				c.Filters = append(c.Filters, f)
			}
		case e.Name == "preferred" && c.Kind == Activity:
			if f := p.intentFilter(e); len(f.Actions) > 0 {
				c.Preferred = append(c.Preferred, f)
			}
		case e.Name == "meta-data":
			c.MetaData = append(c.MetaData, orEmpty(p.constant(e, attrName)))
			p.descend(e, func(e *binxml.Element) { p.parseComponentChildren(c, e) })
		}
	}
}

// completeAliases gives each alias what it inherits from its target.
func completeAliases(components []Component) {
	if !slices.ContainsFunc(components, func(c Component) bool { return c.Kind == ActivityAlias }) {
		return
	}
	targets := map[string]*Component{}
	for i := range components {
		c := &components[i]
		if target := targets[c.TargetActivity]; c.Kind == ActivityAlias && target != nil {
			c.Process, c.DirectBootAware = target.Process, target.DirectBootAware
		}
		if (c.Kind == Activity || c.Kind == ActivityAlias) && targets[c.Name] == nil {
			targets[c.Name] = c
		}
	}
}

func (p manifestParser) intentFilter(e *binxml.Element) IntentFilter {
	f := IntentFilter{Priority: p.integer(e, attrPriority, 0)}
	p.parseFilterChildren(&f, e)
	return f
}

func (p manifestParser) parseFilterChildren(f *IntentFilter, parent *binxml.Element) {
	for _, e := range parent.Children {
		switch e.Name {
		case "action":
			f.Actions = append(f.Actions, p.intentName(e))
		case "category":
			f.Categories = append(f.Categories, p.intentName(e))
		case "data":
			p.parseData(f, e)
		default:
			continue
		}
		p.descend(e, func(e *binxml.Element) { p.parseFilterChildren(f, e) })
	}
}

// intentName reads android:name by name and unresolved, as Android does here.
func (p manifestParser) intentName(e *binxml.Element) string {
	name, ok := p.named(e, androidNamespace, "name")
	if !ok {
		p.fail(rejection("No value supplied for <android:name>"))
	}
	return name
}

func (p manifestParser) parseData(f *IntentFilter, e *binxml.Element) {
	if mimeType, ok := p.constant(e, attrMIMEType); ok {
		if typ, subtype, _ := strings.Cut(mimeType, "/"); typ == "" || subtype == "" {
			p.fail(rejection("android.content.IntentFilter$MalformedMimeTypeException: " + mimeType))
		}
		f.MIMETypes = append(f.MIMETypes, mimeType)
	}
	appendIf(&f.Schemes)(p.constant(e, attrScheme))
	appendIf(&f.Hosts)(p.constant(e, attrHost))
	f.NarrowsPath = f.NarrowsPath || slices.ContainsFunc(pathAttributes, func(id attr) bool {
		_, ok := p.constant(e, id)
		return ok
	})
}
