package shieldfile

// What the tests need to write files that are well sealed but wrong inside.
var (
	EncodeTable = encodeTable
	DecodeTable = decodeTable
)

// Sections splits a sound file.
func Sections(data []byte) (sections [][]byte) {
	_, body, _ := unframe(data)
	for c := (cursor{data: body}); len(c.data) > 0; {
		sections = append(sections, c.section())
	}
	return sections
}

// Frame seals the sections of a version 1 file.
func Frame(sections ...[]byte) []byte { return frame(1, sections...) }
