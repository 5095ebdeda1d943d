package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/view/sdf"
)

func init() { register(newWorldCommand) }

type worldFlags struct {
	output string
	height float64
	ref    gridmap.Ref
}

func newWorldCommand() *cobra.Command {
	var flags worldFlags
	cmd := &cobra.Command{
		Use:   "world MAP -o FILE",
		Short: "Turn a map into the matching Gazebo world",
		Long: `Writes an SDF world, for Gazebo Fortress and Harmonic, from a Nav2 map YAML or a Moving AI map.
The world's frame is the map's. It has a wall wherever a shield takes the map to be blocked: on
occupied and unknown pixels, and round the edge. It holds no robot; the command names a roomy
place to put one. A ragged map's walls become one mesh, in a file beside the world.`,
		Example: `  gridshield world map.yaml -o world.sdf
  gridshield world map.yaml --keepout keepout.yaml --cell 0.1 -o world.sdf`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			flags.ref.File = args[0]
			return writeWorld(cmd, flags)
		},
	}
	cmd.Flags().StringVarP(&flags.output, "output", "o", "", "the SDF `file` to write")
	cmd.Flags().Float64Var(&flags.height, "height", 1, "of the walls, in `metres`")
	cmd.Flags().Float64Var(&flags.ref.Cell, "cell", 0, "round walls up to cells of this many `metres`, for fewer boxes (default one pixel)")
	cmd.Flags().Float64Var(&flags.ref.Resolution, "resolution", 0, "`metres` a square of a Moving AI map (default 1)")
	cmd.Flags().StringVar(&flags.ref.Keepout, "keepout", "", "a Nav2 keepout `mask`, to paint on the floor")
	cmd.Flags().BoolVar(&flags.ref.UnknownFree, "unknown-free", false, "make unknown pixels floor, not wall")
	return cmd
}

func (f worldFlags) check() error {
	const longest = 1000 // m; anything more is a slip of units
	switch {
	case f.output == "":
		return usageErrorf("name the file to write with -o FILE")
	case !strings.HasSuffix(f.output, ".sdf") && !strings.HasSuffix(f.output, ".world"):
		return usageErrorf("-o %s: the name of a world must end in .sdf or .world", f.output)
	case !(f.height > 0 && f.height <= longest):
		return usageErrorf("--height must be above 0 and at most %d metres", longest)
	case !(f.ref.Cell >= 0 && f.ref.Cell <= longest && f.ref.Resolution >= 0 && f.ref.Resolution <= longest):
		return usageErrorf("--cell and --resolution must be from 0 to %d metres", longest)
	}
	return nil
}

func writeWorld(cmd *cobra.Command, flags worldFlags) error {
	if err := flags.check(); err != nil {
		return err
	}
	world, m, warnings, err := sdf.Load(command.Sparing(flags.output), flags.ref, flags.height)
	printWarnings(cmd.ErrOrStderr(), warnings)
	if err != nil {
		return err
	}
	meshes, err := world.Save(flags.output)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "map: %s\nwrote %s, with walls of %d boxes\n", m, flags.output, world.Boxes())
	for _, mesh := range meshes {
		fmt.Fprintf(cmd.OutOrStdout(), "wrote %s, which must stay beside it\n", mesh)
	}
	if x, y, side := world.Roomiest(); side > 0 {
		fmt.Fprintf(cmd.OutOrStdout(), "room for a robot: x:=%.2f y:=%.2f, the middle of a free square of %.2f m\n", x, y, side)
	}
	return nil
}
