package rosargs

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const token = `[A-Za-z_][A-Za-z0-9_]*`

var (
	nodeName     = regexp.MustCompile(`^` + token + `$`)
	absoluteName = regexp.MustCompile(`^(/` + token + `)+$`)
	nodePrefix   = regexp.MustCompile(`^(` + token + `):([^=/].*|/[^/].*)$`)
)

// maxNameLength is what rmw allows a full topic name.
const maxNameLength = 247

// remap is "[node:]from:=to".
type remap struct {
	node, from, to string
	only           string // the scheme that from began with, if the rule is not for all names
}

const topicScheme, serviceScheme = "rostopic://", "rosservice://"

func splitRule(text string) (remap, error) {
	var r remap
	rule := text
	if m := nodePrefix.FindStringSubmatch(text); m != nil {
		r.node, rule = m[1], m[2]
	}
	var ok bool
	if r.from, r.to, ok = strings.Cut(rule, ":="); !ok || r.from == "" || r.to == "" {
		return r, fmt.Errorf("%q must have the form name:=value", text)
	}
	return r, nil
}

func (r remap) appliesTo(node string) bool { return r.node == "" || r.node == node }

// readRemaps renames the node first, then moves it, then expands the topic rules.
func (a *Args) readRemaps(options []option) error {
	var rules []remap
	for _, o := range options {
		if o.flag != "--remap" {
			continue
		}
		rule, err := splitRule(o.value)
		if err != nil {
			return err
		}
		rules = append(rules, rule)
	}
	replace := func(value *string, names ...string) bool {
		i := slices.IndexFunc(rules, func(r remap) bool { return r.appliesTo(a.Name) && slices.Contains(names, r.from) })
		if i >= 0 {
			*value = rules[i].to
		}
		return i >= 0
	}
	a.renamed = replace(&a.Name, "__node", "__name")
	if !nodeName.MatchString(a.Name) || len(a.Name) > maxNameLength {
		return fmt.Errorf("the node name %q must be letters, digits and _, and not start with a digit", a.Name)
	}
	replace(&a.Namespace, "__ns")
	if a.Namespace != "/" && !absoluteName.MatchString(a.Namespace) || len(a.Namespace) > maxNameLength {
		return fmt.Errorf("the namespace %q must start with / and hold letters, digits and _", a.Namespace)
	}
	for _, rule := range rules {
		if err := a.addTopicRule(rule); err != nil {
			return err
		}
	}
	return nil
}

func (a *Args) addTopicRule(r remap) (err error) {
	if !r.appliesTo(a.Name) || slices.Contains([]string{"__node", "__name", "__ns"}, r.from) {
		return nil
	}
	for _, scheme := range []string{topicScheme, serviceScheme} {
		if name, ok := strings.CutPrefix(r.from, scheme); ok {
			r.from, r.only = name, scheme
		}
	}
	if r.from, err = a.expand(r.from); err != nil {
		return err
	}
	if r.to, err = a.expand(r.to); err != nil {
		return err
	}
	a.remaps = append(a.remaps, r)
	return nil
}

func (a *Args) expand(name string) (string, error) {
	space := strings.TrimSuffix(a.Namespace, "/")
	full := strings.NewReplacer("{node}", a.Name, "{ns}", space, "{namespace}", space).Replace(name)
	switch {
	case full == "~" || strings.HasPrefix(full, "~/"):
		full = a.FullName() + full[1:]
	case !strings.HasPrefix(full, "/"):
		full = space + "/" + full
	}
	if !absoluteName.MatchString(full) || len(full) > maxNameLength {
		return "", fmt.Errorf("%q is not a topic name: its parts must be letters, digits and _, and not start with a digit", name)
	}
	return full, nil
}

// Topic returns a topic's full name, after the namespace and the first remap that matches.
func (a *Args) Topic(name string) (string, error) { return a.resolve(name, topicScheme) }

// Service is Topic for a service.
func (a *Args) Service(name string) (string, error) { return a.resolve(name, serviceScheme) }

func (a *Args) resolve(name, scheme string) (string, error) {
	full, err := a.expand(name)
	if err != nil {
		return "", err
	}
	for _, r := range a.remaps {
		if r.from == full && (r.only == "" || r.only == scheme) {
			return r.to, nil
		}
	}
	return full, nil
}
