// Runs an SDF world and robot in Gazebo's physics engine, DART, without Gazebo.
// It stands in for the DiffDrive system with the same speed limiter, set from
// the robot's own <plugin> element.
//
// Usage: physics WORLD ROBOT "X Y Z ROLL PITCH YAW". For each line "STEPS V W"
// on standard input it commands that velocity for that many steps, then answers
// with "TIME X Y YAW V VY W CONTACTS": the true state, and the number of those
// steps in which the robot touched anything but the floor.
#include <ignition/math/SpeedLimiter.hh>
#include <ignition/physics/ForwardStep.hh>
#include <ignition/physics/FrameSemantics.hh>
#include <ignition/physics/GetContacts.hh>
#include <ignition/physics/GetEntities.hh>
#include <ignition/physics/Joint.hh>
#include <ignition/physics/RequestEngine.hh>
#include <ignition/physics/sdf/ConstructModel.hh>
#include <ignition/physics/sdf/ConstructWorld.hh>
#include <ignition/plugin/Loader.hh>
#include <iostream>
#include <sdf/Model.hh>
#include <sdf/Physics.hh>
#include <sdf/Root.hh>
#include <sdf/World.hh>

namespace physics = ignition::physics;
using Step = std::chrono::steady_clock::duration;

struct Features
    : physics::FeatureList<physics::ForwardStep, physics::GetEntities, physics::LinkFrameSemantics,
                           physics::SetJointVelocityCommandFeature, physics::GetContactsFromLastStepFeature,
                           physics::sdf::ConstructSdfWorld, physics::sdf::ConstructSdfModel> {};
using World = physics::World3dPtr<Features>;

namespace {

void require(const sdf::Errors& errors) {
  if (!errors.empty()) throw std::runtime_error(errors.front().Message());
}

// Loads a model file with its pose set, as Gazebo's spawner does.
void spawn(sdf::Root& placed, const std::string& path, const std::string& pose) {
  sdf::Root file;
  require(file.Load(path));
  file.Model()->Element()->GetElement("pose")->Set(pose);
  require(placed.LoadSdfString(file.Element()->ToString("")));
}

sdf::ElementPtr diff_drive(const sdf::Model& robot) {
  for (auto plugin = robot.Element()->GetElement("plugin"); plugin; plugin = plugin->GetNextElement("plugin"))
    if (plugin->Get<std::string>("name") == "gz::sim::systems::DiffDrive") return plugin;
  throw std::runtime_error("the robot has no DiffDrive plugin");
}

// One axis of the drive: "linear" or "angular".
class Axis {
 public:
  Axis(sdf::ElementPtr drive, const std::string& name) {
    limiter_.SetMinVelocity(drive->Get<double>("min_" + name + "_velocity"));
    limiter_.SetMaxVelocity(drive->Get<double>("max_" + name + "_velocity"));
    limiter_.SetMinAcceleration(drive->Get<double>("min_" + name + "_acceleration"));
    limiter_.SetMaxAcceleration(drive->Get<double>("max_" + name + "_acceleration"));
  }

  double follow(double command, Step step) {
    limiter_.Limit(command, last_, before_last_, step);
    before_last_ = last_;
    return last_ = command;
  }

 private:
  ignition::math::SpeedLimiter limiter_;
  double last_ = 0, before_last_ = 0;
};

bool touches_more_than_the_floor(const World& world) {
  auto is_floor = [](const auto& shape) { return shape->GetLink()->GetModel()->GetName() == "floor"; };
  for (const auto& contact : world->GetContactsFromLastStep()) {
    const auto& point = contact.Get<physics::World3d<Features>::ContactPoint>();
    if (!is_floor(point.collision1) && !is_floor(point.collision2)) return true;
  }
  return false;
}

void report(double time, const physics::FrameData3d& base, int contacts) {
  const auto rotation = base.pose.linear();
  const Eigen::Vector3d velocity = rotation.transpose() * base.linearVelocity;
  std::printf("%.3f %.9f %.9f %.9f %.9f %.9f %.9f %d\n", time, base.pose.translation().x(),
              base.pose.translation().y(), std::atan2(rotation(1, 0), rotation(0, 0)), velocity.x(), velocity.y(),
              base.angularVelocity.z(), contacts);
  std::fflush(stdout);
}

void run(const sdf::World& scene, const sdf::Model& model) {
  ignition::plugin::Loader loader;
  loader.LoadLib(DART_PLUGIN);
  auto engine = physics::RequestEngine3d<Features>::From(loader.Instantiate("ignition::physics::dartsim::Plugin"));
  if (!engine) throw std::runtime_error("cannot load " DART_PLUGIN);
  World world = engine->ConstructWorld(scene);
  auto robot = world->ConstructModel(model);

  auto drive = diff_drive(model);
  auto left = robot->GetJoint(drive->Get<std::string>("left_joint"));
  auto right = robot->GetJoint(drive->Get<std::string>("right_joint"));
  if (!left || !right) throw std::runtime_error("DiffDrive names a joint that the robot lacks");
  const double half_track = drive->Get<double>("wheel_separation") / 2, radius = drive->Get<double>("wheel_radius");
  Axis linear(drive, "linear"), angular(drive, "angular");

  const double step_seconds = scene.PhysicsDefault()->MaxStepSize();
  const Step step = std::chrono::round<Step>(std::chrono::duration<double>(step_seconds));
  physics::ForwardStep::Input input;
  physics::ForwardStep::State state;
  physics::ForwardStep::Output output;
  input.Get<Step>() = step;

  long done = 0;
  double v, w;
  for (int steps; std::cin >> steps >> v >> w;) {
    int contacts = 0;
    for (int i = 0; i < steps; i++, done++) {
      const double speed = linear.follow(v, step), turn = angular.follow(w, step);
      left->SetVelocityCommand(0, (speed - turn * half_track) / radius);
      right->SetVelocityCommand(0, (speed + turn * half_track) / radius);
      world->Step(output, state, input);
      contacts += touches_more_than_the_floor(world);
    }
    report(done * step_seconds, robot->GetLink("base_link")->FrameDataRelativeToWorld(), contacts);
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 4) throw std::runtime_error("usage: physics WORLD ROBOT POSE");
    sdf::Root world, robot;
    require(world.Load(argv[1]));
    spawn(robot, argv[2], argv[3]);
    run(*world.WorldByIndex(0), *robot.Model());
  } catch (const std::exception& error) {
    std::cerr << "physics: " << error.what() << std::endl;
    return 1;
  }
}
