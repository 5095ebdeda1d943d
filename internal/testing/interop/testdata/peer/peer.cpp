// A Fast DDS participant that stands in for the rest of a ROS 2 graph. It uses
// UDP on 127.0.0.1 only, with no multicast and no shared memory.
//
// Usage: peer DOMAIN. It reads a command a line, until standard input ends:
//   pub TOPIC TYPE reliable|best_effort volatile|transient_local
//   sub TOPIC TYPE reliable|best_effort volatile|transient_local
//   send TOPIC ITEMS...                      (see text.h)
// It writes an event a line:
//   participant GUID user_data=TEXT          a remote participant appeared
//   reader|writer TOPIC type=.. guid=.. user_data=..   a remote endpoint appeared
//   matched TOPIC                            one of ours found a partner
//   message TOPIC ITEMS...
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <functional>
#include <iostream>
#include <mutex>

#include "rosPubSubTypes.h"
#include "text.h"

using namespace eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

namespace {

void emit(const std::string& line) {
  static std::mutex lock;
  std::lock_guard<std::mutex> guard(lock);
  std::cout << line << std::endl;
}

struct Kind {
  TypeSupport support;
  std::function<void(DataWriter*, Items&)> send;
  std::function<void(DataReader*)> drain;
};

template <class Support>
Kind kind(const char* wire_name = nullptr) {
  using Message = typename Support::type;
  auto* support = new Support;
  if (wire_name) support->setName(wire_name);
  // As under rmw_fastrtps, discovery carries the type's name and nothing more.
  support->auto_fill_type_information(false);
  support->auto_fill_type_object(false);
  auto send = [](DataWriter* writer, Items& items) {
    Message message;
    fill(items, "", message);
    if (!items.empty()) throw std::runtime_error("no such field: " + items.begin()->first);
    if (!writer->write(&message)) throw std::runtime_error("write failed");
  };
  auto drain = [](DataReader* reader) {
    SampleInfo info;
    for (Message message; reader->take_next_sample(&message, &info) == ReturnCode_t::RETCODE_OK;) {
      if (!info.valid_data) continue;
      std::string line = "message " + reader->get_topicdescription()->get_name();
      print(line, "", message);
      emit(line);
    }
  };
  return {TypeSupport(support), send, drain};
}

#define KIND(package, Name) {#package "/msg/" #Name, kind<package::msg::Name##PubSubType>()}

std::map<std::string, Kind> known_kinds() {
  return {
      KIND(diagnostic_msgs, DiagnosticArray),
      KIND(diagnostic_msgs, DiagnosticStatus),
      KIND(geometry_msgs, PoseArray),
      KIND(geometry_msgs, PoseStamped),
      KIND(geometry_msgs, PoseWithCovarianceStamped),
      KIND(geometry_msgs, Twist),
      KIND(geometry_msgs, TwistStamped),
      KIND(nav2_msgs, CostmapFilterInfo),
      KIND(nav2_msgs, SpeedLimit),
      KIND(nav_msgs, OccupancyGrid),
      KIND(nav_msgs, Odometry),
      KIND(nav_msgs, Path),
      KIND(rcl_interfaces, Log),
      KIND(rmw_dds_common, ParticipantEntitiesInfo),
      KIND(rosgraph_msgs, Clock),
      KIND(sensor_msgs, BatteryState),
      KIND(sensor_msgs, LaserScan),
      KIND(sensor_msgs, PointCloud2),
      KIND(sensor_msgs, Range),
      KIND(std_msgs, Bool),
      KIND(std_msgs, Int32),
      KIND(std_msgs, Int8),
      KIND(std_msgs, String),
      KIND(std_msgs, UInt8),
      KIND(tf2_msgs, TFMessage),
      KIND(visualization_msgs, Marker),
      KIND(visualization_msgs, MarkerArray),
      {"sensor_msgs_humble/msg/Range", kind<sensor_msgs_humble::msg::RangePubSubType>("sensor_msgs::msg::dds_::Range_")},
      {"rmw_dds_common_humble/msg/ParticipantEntitiesInfo",
       kind<rmw_dds_common_humble::msg::ParticipantEntitiesInfoPubSubType>(
           "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_")},
  };
}

std::string guid_text(const rtps::GUID_t& guid) {
  std::string out;
  for (auto byte : guid.guidPrefix.value) out += number(byte) + ",";
  for (auto byte : guid.entityId.value) out += number(byte) + ",";
  out.pop_back();
  return out;
}

std::string user_data(const UserDataQosPolicy& policy) {
  return " user_data=" + escape(std::string(policy.data_vec().begin(), policy.data_vec().end()));
}

template <class Info>
void report_endpoint(const std::string& role, const Info& info) {
  emit(role + " " + info.topicName().c_str() + " type=" + info.typeName().c_str() +
       " guid=" + guid_text(info.guid()) + user_data(info.m_qos.m_userData));
}

struct Discovery : DomainParticipantListener {
  void on_participant_discovery(DomainParticipant*, rtps::ParticipantDiscoveryInfo&& found) override {
    if (found.status == rtps::ParticipantDiscoveryInfo::DISCOVERED_PARTICIPANT)
      emit("participant " + guid_text(found.info.m_guid) + user_data(found.info.m_userData));
  }
  void on_subscriber_discovery(DomainParticipant* self, rtps::ReaderDiscoveryInfo&& found) override {
    if (found.status == rtps::ReaderDiscoveryInfo::DISCOVERED_READER && found.info.guid().guidPrefix != self->guid().guidPrefix)
      report_endpoint("reader", found.info);
  }
  void on_publisher_discovery(DomainParticipant* self, rtps::WriterDiscoveryInfo&& found) override {
    if (found.status == rtps::WriterDiscoveryInfo::DISCOVERED_WRITER && found.info.guid().guidPrefix != self->guid().guidPrefix)
      report_endpoint("writer", found.info);
  }
};

struct Endpoint : DataReaderListener, DataWriterListener {
  Endpoint(std::string topic, Kind kind) : topic(topic), kind(kind) {}
  void on_data_available(DataReader* reader) override { kind.drain(reader); }
  void on_subscription_matched(DataReader*, const SubscriptionMatchedStatus& status) override {
    if (status.current_count_change > 0) emit("matched " + topic);
  }
  void on_publication_matched(DataWriter*, const PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) emit("matched " + topic);
  }
  std::string topic;
  Kind kind;
  DataWriter* writer = nullptr;
};

DomainParticipantQos loopback_qos() {
  DomainParticipantQos qos;
  auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->interfaceWhiteList.push_back("127.0.0.1");
  udp->maxInitialPeersRange = 8;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(udp);
  rtps::Locator_t loopback;
  rtps::IPLocator::setIPv4(loopback, "127.0.0.1");
  auto& builtin = qos.wire_protocol().builtin;
  builtin.initialPeersList.push_back(loopback);
  builtin.metatrafficUnicastLocatorList.push_back(loopback);  // with one given, no multicast locator is added
  builtin.discovery_config.leaseDuration_announcementperiod = {0, 250000000};
  builtin.discovery_config.leaseDuration = {60, 0};
  const std::string enclave = "enclave=/;";
  qos.user_data().data_vec({enclave.begin(), enclave.end()});
  return qos;
}

template <class Qos>
Qos endpoint_qos(std::istream& words) {
  std::string reliability, durability;
  words >> reliability >> durability;
  Qos qos;
  qos.reliability().kind = reliability == "reliable" ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind = durability == "transient_local" ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
  qos.history().depth = 100;
  qos.data_sharing().off();
  qos.endpoint().history_memory_policy = rtps::DYNAMIC_RESERVE_MEMORY_MODE;
  return qos;
}

template <class T>
T* require(T* entity, const std::string& what) {
  if (!entity) throw std::runtime_error("cannot create " + what);
  return entity;
}

class Peer {
 public:
  explicit Peer(int domain)
      : participant_(require(DomainParticipantFactory::get_instance()->create_participant(
                                 domain, loopback_qos(), &discovery_, StatusMask::none()),
                             "the participant")),
        publisher_(participant_->create_publisher(PUBLISHER_QOS_DEFAULT)),
        subscriber_(participant_->create_subscriber(SUBSCRIBER_QOS_DEFAULT)) {}

  ~Peer() {
    participant_->delete_contained_entities();
    DomainParticipantFactory::get_instance()->delete_participant(participant_);
  }

  void run(const std::string& line) {
    std::istringstream words(line);
    std::string verb, topic;
    words >> verb >> topic;
    if (verb == "send") return send(topic, words);
    if (verb != "pub" && verb != "sub") throw std::runtime_error("unknown command " + verb);
    std::string type;
    words >> type;
    if (!kinds_.count(type)) throw std::runtime_error("ros.idl lacks " + type);
    Endpoint& endpoint = endpoints_.try_emplace(topic, topic, kinds_.at(type)).first->second;
    endpoint.kind.support.register_type(participant_);
    Topic* handle = require(participant_->create_topic(topic, endpoint.kind.support.get_type_name(), TOPIC_QOS_DEFAULT), topic);
    if (verb == "sub") {
      require(subscriber_->create_datareader(handle, endpoint_qos<DataReaderQos>(words), &endpoint), "a reader");
      return;
    }
    auto qos = endpoint_qos<DataWriterQos>(words);
    qos.reliable_writer_qos().times.heartbeatPeriod = {0, 100000000};
    endpoint.writer = require(publisher_->create_datawriter(handle, qos, &endpoint), "a writer");
  }

 private:
  void send(const std::string& topic, std::istream& words) {
    Items items;
    for (std::string item; words >> item;) {
      size_t equals = item.find('=');
      items[item.substr(0, equals)] = item.substr(equals + 1);
    }
    Endpoint& endpoint = endpoints_.at(topic);
    endpoint.kind.send(require(endpoint.writer, "a message on a topic that is only read"), items);
  }

  Discovery discovery_;
  std::map<std::string, Kind> kinds_ = known_kinds();
  std::map<std::string, Endpoint> endpoints_;
  DomainParticipant* participant_;
  Publisher* publisher_;
  Subscriber* subscriber_;
};

}  // namespace

int main(int argc, char** argv) {
  std::string line;
  try {
    if (argc != 2) throw std::runtime_error("usage: peer DOMAIN");
    Peer peer(std::stoi(argv[1]));
    while (std::getline(std::cin, line)) peer.run(line);
  } catch (const std::exception& error) {
    std::cerr << "peer: " << error.what() << " in: " << line.substr(0, 200) << std::endl;
    return 1;
  }
}
