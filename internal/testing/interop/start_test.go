package interop

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// The robot is running before the node starts, so the node must find the map's
// publisher, and get its latched message, while commands already arrive.
func TestNoStartLetsACommandPassOnAWrongMap(t *testing.T) {
	withEachPeer(t, func(t *testing.T, p *peer) {
		s := &site{nav2: playNav2(p, "", false)}
		s.wanted = &velocity{v: 0.1}
		s.say("pub rt/map nav_msgs/msg/OccupancyGrid", latched)
		s.layer("map", func(cell int) bool { return cell%side >= 50 && cell/side%10 == 5 }, 100) // walls that the warehouse lacks, clear of the robot
		s.watch = func(event string, content items) {
			if event == "message rt/cmd_vel_shielded" && content.velocity() != (velocity{}) {
				t.Fatalf("the base was sent %v", content)
			}
		}
		for range size.Of(1, 1, 20) {
			node := spawn(t, gridshield(t), "node", shieldFile(t), "--verify=never")
			s.expect("wrong_map", velocity{})
			if findings := s.doctor(shieldFile(t)); !strings.Contains(findings, "the map on /map is not the shield's") {
				t.Errorf("the doctor missed the map:\n%s", findings)
			}
			check(t, node.cmd.Process.Signal(syscall.SIGINT))
			s.expect("shutdown", velocity{})
			check(t, node.cmd.Wait())
		}
	})
}

// doctor returns the findings of a short examination, during which the robot goes on publishing.
func (r *nav2) doctor(shield string) string {
	command, report := exec.Command(gridshield(r.t), "doctor", shield, "--listen", "1s", "--verify=never"), make(chan []byte, 1)
	go func() {
		out, _ := command.CombinedOutput() // on a busy machine it finds late messages
		report <- out
	}()
	r.until("the doctor", r.publish, func() bool { return len(report) > 0 })
	return string(<-report)
}
