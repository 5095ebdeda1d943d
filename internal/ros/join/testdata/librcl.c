// A stand-in for the part of ROS 2's C libraries that package rcl calls: a graph inside one process.
// It aborts at any misuse, and when the last context ends with memory still in use.
// HUMBLE selects that release's layouts. WIDER_QOS and WIDER_ENDPOINT make up a later release.
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define REQUIRE(c) ((c) ? (void)0 : (fprintf(stderr, "stand-in: %s: not %s\n", __func__, #c), abort()))
enum { OK = 0, TIMEOUT = 2, NOTHING = 401, BAD_NAME = 103 };
enum { RELIABLE = 1, LATCHED = 1, MOST = 128 };
#ifdef HUMBLE
enum { GID = 24 };
#else
enum { GID = 16 };
#endif

typedef struct { void *function[4], *state; } allocator;
typedef struct { uint64_t seconds, nanoseconds; } duration;
typedef struct {
  int history;
  size_t depth;
  int reliability, durability;
  duration deadline, lifespan;
  int liveliness;
  duration lease;
  bool bare_name;
#ifdef WIDER_QOS
  uint64_t more;
#endif
} profile;
typedef struct { profile qos; allocator memory; void *middleware[3]; } options;
typedef struct { allocator memory; uint64_t rest[14]; } node_options;
typedef struct { uint8_t *data; size_t length, capacity; allocator memory; } buffer;
typedef struct { const char *middleware; uint8_t data[GID]; } gid;
typedef struct { int64_t times[2]; uint64_t numbers[2]; gid from; bool local; } message_info;
typedef struct { uint64_t client, unused; int64_t number; } request_id;
typedef struct { size_t count; char **names; allocator memory; void *types; } topic_names;
typedef struct {
  char *node, *space, *type;
#ifndef HUMBLE
  struct { uint8_t version, value[32]; } hash;
#endif
  int role;
  uint8_t id[GID];
  profile qos;
#ifdef WIDER_ENDPOINT
  uint64_t more;
#endif
} endpoint_info;
typedef struct { size_t count; endpoint_info *first; } endpoint_infos;
typedef struct { char text[1024]; } error_string;

// Memory, errors and the one lock.

static _Atomic long in_use;
static void *get(size_t size) { in_use++; return calloc(1, size + 1); }
static void put(void *p) { in_use -= p != NULL; free(p); }
static char *copy(const char *text) { return strcpy(get(strlen(text)), text); }

static const allocator usual = {{(void *)1, (void *)2, (void *)3, (void *)4}, (void *)5};
static bool is_usual(const allocator *a) { return memcmp(a, &usual, sizeof usual) == 0; }
allocator rcutils_get_default_allocator(void) { return usual; }
const char *rmw_get_implementation_identifier(void) { return "rmw_stand_in"; }

static __thread error_string error;
static int fail(int code, const char *text) {
  REQUIRE(error.text[0] == 0); // the real one complains of an error that is overwritten
  snprintf(error.text, sizeof error.text, "%s, at librcl.c:1", text);
  return code;
}
error_string rcutils_get_error_string(void) { return error; }
void rcutils_reset_error(void) { error.text[0] = 0; }

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static void unlock(int *unused) { pthread_mutex_unlock(&lock); }
#define LOCKED __attribute__((cleanup(unlock))) int locked = pthread_mutex_lock(&lock)

// Types. The C struct of any message is a sample.

typedef struct { uint8_t *data; size_t length; uint64_t from; } sample;
static sample sample_of(const uint8_t *data, size_t length, uint64_t from) { return (sample){memcpy(get(length), data, length), length, from}; }
static void destroy(sample *s) { put(s->data), put(s); }

#define MESSAGE(name, text) \
  const char *rosidl_typesupport_c__get_message_type_support_handle__##name(void) { return text; } \
  sample *name##__create(void) { return get(sizeof(sample)); } \
  void name##__destroy(sample *s) { destroy(s); }
#define SERVICE(name, text) \
  const char *rosidl_typesupport_c__get_service_type_support_handle__##name(void) { return text; }
#include "types.inc"

static void fill(buffer *b, const sample *s) {
  REQUIRE(is_usual(&b->memory));
  if (b->capacity < s->length) put(b->data), b->data = get(b->capacity = s->length);
  memcpy(b->data, s->data, b->length = s->length);
}
int rcutils_uint8_array_fini(buffer *b) { return put(b->data), b->data = NULL, OK; }
int rmw_serialize(const sample *s, const char *type, buffer *b) { return fill(b, s), OK; }
int rmw_deserialize(const buffer *b, const char *type, sample *s) { return REQUIRE(!s->data), *s = sample_of(b->data, b->length, 0), OK; }

// Contexts and nodes. A handle counts what was made from it, and must outlive that.

typedef struct handle { struct handle *parent; int children; bool alive; } handle;
typedef struct { handle h; bool triggered; } guard;
typedef struct node { handle h; guard graph; struct node *next; } node;
static node *nodes;
static int contexts;

static int begin(handle *h, handle *parent) {
  REQUIRE(!h->alive && (!parent || parent->alive));
  if ((h->parent = parent)) parent->children++;
  return h->alive = true, OK;
}
static int end(handle *h) {
  REQUIRE(h->alive && h->children == 0);
  if (h->parent) h->parent->children--;
  return h->alive = false, OK;
}

int rcl_init_options_init(handle *o, allocator a) { return REQUIRE(is_usual(&a)), begin(o, NULL); }
int rcl_init_options_fini(handle *o) { return end(o); }
int rcl_init(int argc, const char **argv, handle *o, handle *context) {
  LOCKED;
  REQUIRE(o->alive && argc == 3 && !strcmp(argv[0], "--ros-args") && argv[2][0] == '/');
  return contexts++, begin(context, NULL);
}
int rcl_shutdown(handle *context) { return end(context); }
int rcl_context_fini(handle *context) {
  LOCKED;
  return REQUIRE(!context->alive && (--contexts > 0 || in_use == 0)), OK;
}

node_options rcl_node_get_default_options(void) { return (node_options){usual, {[13] = 13}}; }
int rcl_node_init(node *n, const char *name, const char *space, handle *context, const node_options *o) {
  LOCKED;
  REQUIRE(name[0] && space[0] == '/' && is_usual(&o->memory) && o->rest[13] == 13);
  n->next = nodes, nodes = n, n->graph.h.alive = true;
  return begin(&n->h, context);
}
int rcl_node_fini(node *n) {
  LOCKED;
  node **link = &nodes;
  while (*link != n) link = &(*link)->next;
  return *link = n->next, end(&n->h);
}
guard *rcl_node_get_graph_guard_condition(node *n) { return &n->graph; }

// Endpoints. As in a real middleware, a node's own match each other.

enum role { PUBLISHER = 1, SUBSCRIPTION, SERVER, CLIENT };
typedef struct endpoint {
  handle h;
  enum role role;
  char *name;
  const char *type;
  profile qos;
  sample *queue;
  size_t length;
  struct endpoint *next;
} endpoint;
static endpoint *endpoints;
#define EACH(e) for (endpoint *e = endpoints; e; e = e->next)

static bool reaches(const endpoint *from, const endpoint *to) {
  return (from->role == PUBLISHER || from->role == CLIENT) && to->role == (from->role == CLIENT ? SERVER : SUBSCRIPTION) &&
         !strcmp(from->name, to->name) && from->type == to->type &&
         from->qos.reliability <= to->qos.reliability && from->qos.durability <= to->qos.durability;
}
static sample pop(endpoint *e) {
  sample first = e->queue[0];
  memmove(e->queue, e->queue + 1, --e->length * sizeof first);
  return first;
}
static void push(endpoint *e, const uint8_t *data, size_t length, const endpoint *from) {
  if (e->length == e->qos.depth) put(pop(e).data);
  e->queue[e->length++] = sample_of(data, length, (uintptr_t)from);
  pthread_cond_broadcast(&changed);
}
static void graph_changed(void) {
  for (node *n = nodes; n; n = n->next) n->graph.triggered = true;
  pthread_cond_broadcast(&changed);
}

static int open_endpoint(enum role role, endpoint *e, node *n, const char *type, const char *name, const options *o) {
  LOCKED;
  REQUIRE(is_usual(&o->memory) && o->middleware[2] == &usual && o->qos.depth > 0);
  if (name[0] != '/') return fail(BAD_NAME, "the name is not valid");
  *e = (endpoint){e->h, role, copy(name), type, o->qos, get(o->qos.depth * sizeof(sample)), 0, endpoints};
  EACH(from)
    for (size_t i = 0; reaches(from, e) && e->qos.durability == LATCHED && i < from->length; i++)
      push(e, from->queue[i].data, from->queue[i].length, from);
  return endpoints = e, graph_changed(), begin(&e->h, &n->h);
}
static int close_endpoint(enum role role, endpoint *e, node *n) {
  LOCKED;
  REQUIRE(e->role == role && e->h.parent == &n->h);
  endpoint **link = &endpoints;
  while (*link != e) link = &(*link)->next;
  while (e->length) put(pop(e).data);
  return *link = e->next, put(e->queue), put(e->name), graph_changed(), end(&e->h);
}
#define ENDPOINT(kind, role) \
  options rcl_##kind##_get_default_options(void) { return (options){{1, 10, RELIABLE, 2}, usual, {[2] = (void *)&usual}}; } \
  int rcl_##kind##_init(endpoint *e, node *n, const char *type, const char *name, const options *o) { return open_endpoint(role, e, n, type, name, o); } \
  int rcl_##kind##_fini(endpoint *e, node *n) { return close_endpoint(role, e, n); }
ENDPOINT(publisher, PUBLISHER)
ENDPOINT(subscription, SUBSCRIPTION)
ENDPOINT(service, SERVER)
ENDPOINT(client, CLIENT)

static int send(endpoint *from, enum role role, const uint8_t *data, size_t length) {
  LOCKED;
  REQUIRE(from->h.alive && from->role == role);
  EACH(to) if (reaches(from, to)) push(to, data, length, from);
  if (from->qos.durability == LATCHED) push(from, data, length, from);
  return OK;
}
static int take(endpoint *e, enum role role, sample *s) {
  LOCKED;
  REQUIRE(e->h.alive && e->role == role && !s->data);
  return e->length ? *s = pop(e), OK : NOTHING;
}
static size_t count_reached(const endpoint *from) {
  LOCKED;
  size_t count = 0;
  EACH(to) count += reaches(from, to);
  return count;
}
static gid gid_of(uint64_t address) {
  gid id = {"rmw_stand_in"};
  return memcpy(id.data + 8, &address, 8), id;
}

int rcl_publish_serialized_message(endpoint *e, const buffer *b, void *allocation) { return REQUIRE(!allocation), send(e, PUBLISHER, b->data, b->length); }
int rcl_publisher_get_subscription_count(endpoint *e, size_t *count) { return *count = count_reached(e), OK; }
int rcl_publisher_wait_for_all_acked(endpoint *e, int64_t nanoseconds) { return REQUIRE(e->h.alive && nanoseconds > 0), OK; }
char *rcl_publisher_get_rmw_handle(endpoint *e) { return (char *)e + 1; }
int rmw_get_gid_for_publisher(char *rmw_handle, gid *id) { return *id = gid_of((uintptr_t)(rmw_handle - 1)), OK; }
int rcl_take_serialized_message(endpoint *e, buffer *b, message_info *info, void *allocation) {
  sample s = {0};
  if (REQUIRE(!allocation), take(e, SUBSCRIPTION, &s) != OK) return NOTHING;
  return fill(b, &s), *info = (message_info){.from = gid_of(s.from)}, put(s.data), OK;
}

int rcl_service_server_is_available(node *n, endpoint *e, bool *there) { return REQUIRE(e->h.parent == &n->h), *there = count_reached(e) > 0, OK; }
int rcl_send_request(endpoint *e, const sample *s, int64_t *number) { return *number = 1, send(e, CLIENT, s->data, s->length); }
int rcl_take_request(endpoint *e, request_id *id, sample *s) { return take(e, SERVER, s) == OK ? *id = (request_id){s->from}, OK : NOTHING; }
int rcl_take_response(endpoint *e, request_id *id, sample *s) { return take(e, CLIENT, s); }
// The first try of each response times out, as it does while a client is not yet discovered.
int rcl_send_response(endpoint *e, request_id *id, const sample *s) {
  LOCKED;
  static bool discovered;
  REQUIRE(e->h.alive);
  if ((discovered = !discovered)) return fail(TIMEOUT, "the client will not get the response");
  EACH(client) if ((uintptr_t)client == id->client) push(client, s->data, s->length, e);
  return OK;
}

// Waiting.

typedef struct { handle h; size_t room, guard_room, count, guard_count; endpoint *on[16]; guard *guards[4]; } wait_set;

int rcl_guard_condition_init(guard *g, handle *context, allocator a) { LOCKED; return REQUIRE(is_usual(&a)), begin(&g->h, context); }
int rcl_guard_condition_fini(guard *g) { LOCKED; return end(&g->h); }
int rcl_trigger_guard_condition(guard *g) { LOCKED; return REQUIRE(g->h.alive), g->triggered = true, pthread_cond_broadcast(&changed), OK; }
int rcl_wait_set_clear(wait_set *w) { return w->count = w->guard_count = 0, OK; }
int rcl_wait_set_resize(wait_set *w, size_t subscriptions, size_t guards, size_t timers, size_t clients, size_t services, size_t events) {
  REQUIRE(subscriptions <= 16 && guards <= 4 && !timers && !clients && !services && !events);
  return w->room = subscriptions, w->guard_room = guards, rcl_wait_set_clear(w);
}
int rcl_wait_set_init(wait_set *w, size_t subscriptions, size_t guards, size_t timers, size_t clients, size_t services, size_t events, handle *context, allocator a) {
  LOCKED;
  return REQUIRE(is_usual(&a)), rcl_wait_set_resize(w, subscriptions, guards, timers, clients, services, events), begin(&w->h, context);
}
int rcl_wait_set_fini(wait_set *w) { LOCKED; return end(&w->h); }
int rcl_wait_set_add_subscription(wait_set *w, endpoint *e, size_t *index) { return REQUIRE(w->count < w->room && !index), w->on[w->count++] = e, OK; }
int rcl_wait_set_add_guard_condition(wait_set *w, guard *g, size_t *index) { return REQUIRE(w->guard_count < w->guard_room && !index), w->guards[w->guard_count++] = g, OK; }
int rcl_wait(wait_set *w, int64_t nanoseconds) {
  LOCKED;
  struct timespec until;
  REQUIRE(w->h.alive && nanoseconds >= 0);
  clock_gettime(CLOCK_REALTIME, &until);
  nanoseconds += until.tv_nsec;
  until.tv_sec += nanoseconds / 1000000000, until.tv_nsec = nanoseconds % 1000000000;
  do {
    bool ready = false;
    for (size_t i = 0; i < w->count; i++) ready |= w->on[i]->length > 0;
    for (size_t i = 0; i < w->guard_count; i++) ready |= w->guards[i]->triggered, w->guards[i]->triggered = false;
    if (ready) return OK;
  } while (pthread_cond_timedwait(&changed, &lock, &until) == 0);
  return TIMEOUT;
}

// The graph.

int rcl_get_topic_names_and_types(node *n, allocator *a, bool mangled, topic_names *topics) {
  LOCKED;
  REQUIRE(n->h.alive && is_usual(a) && !mangled && !topics->names);
  topics->names = get(MOST * sizeof(char *));
  EACH(e) {
    bool listed = e->role > SUBSCRIPTION;
    for (size_t i = 0; i < topics->count; i++) listed |= !strcmp(topics->names[i], e->name);
    if (!listed) REQUIRE(topics->count < MOST), topics->names[topics->count++] = copy(e->name);
  }
  return OK;
}
int rcl_names_and_types_fini(topic_names *topics) {
  while (topics->count) put(topics->names[--topics->count]);
  return put(topics->names), OK;
}

int rmw_topic_endpoint_info_set_qos_profile(endpoint_info *info, const profile *qos) { return info->qos = *qos, OK; }
int rmw_topic_endpoint_info_fini(endpoint_info *info, allocator *a) {
  return REQUIRE(is_usual(a)), put(info->node), put(info->space), put(info->type), memset(info, 0, sizeof *info), OK;
}
int rmw_topic_endpoint_info_array_fini(endpoint_infos *infos, allocator *a) {
  while (infos->count) rmw_topic_endpoint_info_fini(&infos->first[--infos->count], a);
  return put(infos->first), OK;
}
static int list(enum role role, allocator *a, const char *topic, bool mangled, endpoint_infos *infos) {
  LOCKED;
  REQUIRE(is_usual(a) && !mangled && !infos->first);
  infos->first = get(MOST * sizeof(endpoint_info));
  EACH(e) if (e->role == role && !strcmp(e->name, topic)) infos->first[infos->count++] = (endpoint_info){.type = copy(e->type), .role = role, .qos = e->qos};
  return OK;
}
int rcl_get_publishers_info_by_topic(node *n, allocator *a, const char *topic, bool mangled, endpoint_infos *infos) { return list(PUBLISHER, a, topic, mangled, infos); }
int rcl_get_subscriptions_info_by_topic(node *n, allocator *a, const char *topic, bool mangled, endpoint_infos *infos) { return list(SUBSCRIPTION, a, topic, mangled, infos); }
