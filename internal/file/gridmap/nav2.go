package gridmap

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// nav2Keys are the keys that map_server reads. It requires all but the last.
var nav2Keys = []string{"image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"}

func parseNav2(open Opener, path string, data []byte, speeds *SpeedScale) (*reading, error) {
	doc, err := strictyaml.Parse(path, data)
	if err != nil {
		return nil, err
	}
	r := &reading{path: path}
	if err := r.checkKeys(doc); err != nil {
		return nil, err
	}
	if err := r.parsePlace(doc); err != nil {
		return nil, err
	}
	rule, err := parseRule(doc)
	if err != nil {
		return nil, err
	}
	rule.speeds = speeds
	imagePath, image, err := openImage(open, doc.Get("image"))
	if err != nil {
		return nil, err
	}
	if err := r.decodeImage(image, rule); err != nil {
		return nil, inputError(imagePath, err)
	}
	return r, nil
}

// checkKeys only warns of other keys, as map_server ignores them.
func (r *reading) checkKeys(doc *strictyaml.Node) error {
	pairs, err := doc.Pairs()
	if err != nil {
		return err
	}
	if doc.Get("image") == nil && doc.Get("resolution") == nil {
		return textfile.Errorf(r.path, 0, "this is not a Nav2 map: it has neither image nor resolution")
	}
	for _, key := range nav2Keys[:len(nav2Keys)-1] {
		if _, missing := doc.Require(key); missing != nil {
			for _, p := range pairs {
				if advice := textfile.Suggest(p.Key, nav2Keys); strings.Contains(advice, `"`+key+`"`) {
					return p.Value.Errorf("unknown key %.60q; %s", p.Key, advice)
				}
			}
			return missing
		}
	}
	for _, p := range pairs {
		if !slices.Contains(nav2Keys, p.Key) {
			r.warnf("the key %.60q on line %d is ignored, as in Nav2; %s", p.Key, p.Value.Line(), textfile.Suggest(p.Key, nav2Keys))
		}
	}
	return nil
}

func (r *reading) parsePlace(doc *strictyaml.Node) error {
	if err := parseLength(doc.Get("resolution"), &r.Resolution); err != nil {
		return err
	}
	node := doc.Get("origin")
	origin, err := node.Floats()
	if err != nil {
		return cmp.Or(adviseOnNaN(node), err)
	}
	if len(origin) != 3 {
		return node.Errorf("origin must be [x, y, yaw], but has %d numbers", len(origin))
	}
	// Adding zero turns the -0.0 that savers write into 0, so equal maps have equal bytes.
	r.OriginX, r.OriginY, r.OriginYaw = origin[0]+0, origin[1]+0, origin[2]+0
	if err := checkOrigin(r.OriginX, r.OriginY, r.OriginYaw); err != nil {
		return node.Errorf("%w", err)
	}
	if r.OriginYaw != 0 {
		r.warnf("the origin's yaw of %g rad turns the map; Nav2's costmaps ignore it, so check that your localiser does not", r.OriginYaw)
	}
	return nil
}

// notANumber matches how C libraries, YAML and Python print NaN and infinity.
var notANumber = regexp.MustCompile(`(?i)^[-+]?(\.?nan(\(\w*\))?|\.?inf(inity)?|1\.#(ind|inf|qnan|snan)0*)$`)

// adviseOnNaN explains an origin that a saver wrote from a pose that was none.
func adviseOnNaN(origin *strictyaml.Node) error {
	items, _ := origin.List() // the caller has the error for what is no list
	for i, item := range items {
		if text, _ := item.Text(); notANumber.MatchString(strings.TrimSpace(text)) {
			if i == 2 {
				return item.Errorf("the origin's yaw is %s, as a map saver writes it when the map has no orientation; put 0 in its place", text)
			}
			return item.Errorf("%s is %s, so the map has no place; put the position of its lower left corner there, in metres, or save the map again",
				item.Path(), text)
		}
	}
	return nil
}

func parseRule(doc *strictyaml.Node) (r rule, err error) {
	r.mode = trinary
	if node := doc.Get("mode"); node != nil {
		if r.mode, err = node.OneOf(trinary, scale, raw); err != nil {
			return r, err
		}
	}
	negate := doc.Get("negate")
	if number, notNumber := negate.Int(); notNumber == nil {
		r.negate = number != 0
	} else if r.negate, err = negate.Bool(); err != nil {
		return r, negate.Errorf("negate must be 0, 1, false or true")
	}
	if r.free, err = parseThreshold(doc.Get("free_thresh"), r.mode); err != nil {
		return r, err
	}
	r.occupied, err = parseThreshold(doc.Get("occupied_thresh"), r.mode)
	return r, err
}

// parseThreshold is stricter than map_server, to which a percentage makes walls free.
func parseThreshold(n *strictyaml.Node, mode string) (float64, error) {
	value, err := n.Float()
	if err == nil && mode != raw && (value < 0 || value > 1) {
		return 0, n.Errorf("%s must be from 0 to 1, but is %g", n.Path(), value)
	}
	return value, err
}

func openImage(open Opener, node *strictyaml.Node) (path string, data []byte, err error) {
	var name string
	if err := parsePath(node, &name); err != nil {
		return "", nil, err
	}
	dir, _ := filepath.Split(node.File())
	path = join(dir, name)
	if data, err = open(path); errors.Is(err, fs.ErrNotExist) {
		return "", nil, node.Errorf("there is no image %s%s", path, missingHint(open, dir, name))
	} else if err != nil {
		return "", nil, inputError(path, err)
	}
	return path, data, nil
}
