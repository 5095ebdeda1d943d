package transport

import (
	"errors"
	"testing"
)

// The library would send only the bytes before the zero, and report success.
func TestAMessageWithAZeroByteIsRefused(t *testing.T) {
	half := []byte{0x12, 9, 0x11, 0, 0, 0, 0, 0, 0, 0xe0, 0x3f} // a Twist of 0.5 m/s, as protobuf writes it
	if err := new(Node).Publish("/wheels/cmd_vel", "gz.msgs.Twist", half); !errors.Is(err, ErrZeroByte) {
		t.Errorf("got %v", err)
	}
}
