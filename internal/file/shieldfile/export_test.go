package shieldfile

// What the tests need to write files that are well sealed but wrong inside.
var (
	Frame       = frame
	EncodeTable = encodeTable
	DecodeTable = decodeTable
)

// Sections splits a sound file.
func Sections(data []byte) (sections [][]byte) {
	body, _ := unframe(data)
	for c := (cursor{data: body}); len(c.data) > 0; {
		sections = append(sections, c.section())
	}
	return sections
}
