

€ú¢
frame_idx>robot::base_link::bodywalls::walls::wall_32š™™™™™¹?/box_0::body::bodyrobot::base_link::body