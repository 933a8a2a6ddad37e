/* `check -i`, on the loopback of a network namespace that this program makes, with traffic that it sends itself. */
#include "tests/support/test.h"

#include <fcntl.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/flows.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/shell.h"
#include "tests/support/traffic.h"

#define BREACH "FAIL  qos.relay.sgw-uplink"

enum {
    GTP_C_PORT = 2123,
    DISCARD_PORT = 9,
    PATIENCE_SECONDS = 90,
};

static bool has_namespace;
static GArray *attach; /* the SGW alters the PDU session ID */

/* As root of a user namespace, if this user may not make a network namespace. */
static bool enter_namespace(void)
{
    if (unshare(CLONE_NEWNET) == 0)
        return true;
    const unsigned user = getuid();
    FILE *map = unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0 ? fopen("/proc/self/uid_map", "w") : NULL;
    if (map)
        fprintf(map, "0 %u 1", user);
    return map && fclose(map) == 0;
}

static int set_up(void **state)
{
    attach = traffic_read(capture_of("attach.pcap",
                                     "include common/s1-setup.flow\ninclude common/epc-attach.flow\n"
                                     "change s5-request pco=(pdu-session-id=9 long-qos-rules long-qos-flows)\n"));
    if (!enter_namespace())
        return 0;
    const int control = socket(AF_INET, SOCK_DGRAM, 0);
    const int probe = socket(AF_PACKET, SOCK_RAW, 0);
    has_namespace =
        probe >= 0 && ioctl(control, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}) == 0;
    close(probe);
    close(control);
    return 0;
}

static void need_namespace(void)
{
    if (has_namespace)
        return;
    print_message("skipped: this user may not capture in a network namespace of its own\n");
    skip();
}

static struct sockaddr_in on_loopback(uint32_t address, uint16_t port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(127U << 24 | (address & 0xffffff))}};
}

static void send_datagram(struct sockaddr_in from, struct sockaddr_in to, struct sp_octets payload)
{
    const int sender = socket(AF_INET, SOCK_DGRAM, 0);
    assert_int_equal(bind(sender, (struct sockaddr *)&from, sizeof from), 0);
    assert_int_equal(sendto(sender, payload.data, payload.length, 0, (struct sockaddr *)&to, sizeof to),
                     payload.length);
    close(sender);
}

/* The flow's GTPv2 messages, counted from 0. The first is the MME's request, and the second the SGW's. */
static void send_messages(unsigned first, unsigned end)
{
    for (unsigned i = 0, count = 0; i < attach->len; i++) {
        const struct sp_octets ip = frame_at(attach, i)->octets;
        const uint16_t from = sp_be16(ip.data + 20);
        const uint16_t to = sp_be16(ip.data + 22);
        if (ip.data[9] != IPPROTO_UDP || (from != GTP_C_PORT && to != GTP_C_PORT))
            continue;
        if (count >= first && count < end)
            send_datagram(on_loopback(sp_be32(ip.data + 12), from), on_loopback(sp_be32(ip.data + 16), to),
                          sp_after(ip, 28));
        count++;
    }
}

static const char *output(void)
{
    return contents_of(scratch_path("output"));
}

static void await_output(const char *part)
{
    for (int tenths = 0; tenths < 10 * PATIENCE_SECONDS && !strstr(output(), part); tenths++)
        g_usleep(G_USEC_PER_SEC / 10);
    assert_contains(output(), part);
}

static void lead_a_group(void *unused)
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static GPid listen_with(const char *option, const char *value, const char *other_option, const char *other_value)
{
    const char *program = g_getenv("SIGPROOF") ? g_getenv("SIGPROOF") : "build/sigproof";
    const char *command[] = {program, "check", "-i", "lo", option, value, other_option, other_value, NULL};
    const int file = open(scratch_file("output", ""), O_WRONLY | O_APPEND | O_CLOEXEC);
    GPid child = 0;
    assert_true(g_spawn_async_with_fds(NULL, (char **)command, NULL, G_SPAWN_DO_NOT_REAP_CHILD, lead_a_group, NULL,
                                       &child, -1, file, file, NULL));
    close(file);
    await_output("listening");
    return child;
}

static int status_of(GPid child)
{
    await_output("Result ");
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void a_breach_is_printed_on_the_way_and_ctrl_c_reports_as_usual(void **state)
{
    need_namespace();
    const char *kept = scratch_path("kept.pcap");
    const GPid child = listen_with("--write", kept, "--evidence", scratch_path("evidence"));
    send_messages(0, UINT_MAX);
    await_output(BREACH);
    assert_lacks(output(), "Result ");
    kill(child, SIGINT);
    assert_int_equal(status_of(child), 1);
    assert_lacks(output(), "interrupted");
    assert_contains(output(), "evidence  ");

    const struct program_run again = sigproof("check", kept);
    assert_status(again, 1);
    const char *place = strstr(strstr(again.out, BREACH), kept);
    g_autofree char *frames = g_strndup(place, strcspn(place, "\n"));
    assert_contains(output(), frames);
}

static void the_duration_ends_a_capture_of_nothing(void **state)
{
    need_namespace();
    assert_int_equal(status_of(listen_with("--duration", "0.2", "--json", scratch_path("report.json"))), 3);
    assert_contains(contents_of(scratch_path("report.json")), "interface lo");
}

static void packets_that_the_kernel_drops_are_loss(void **state)
{
    need_namespace();
    static const uint8_t filler[60000];
    const GPid child = listen_with(NULL, NULL, NULL, NULL);
    send_messages(0, 1);
    kill(-child, SIGSTOP);
    for (int i = 0; i < 1000; i++)
        send_datagram(on_loopback(1, 0), on_loopback(1, DISCARD_PORT), (struct sp_octets){filler, sizeof filler});
    kill(-child, SIGCONT);
    g_usleep(G_USEC_PER_SEC);
    send_messages(1, UINT_MAX);
    kill(child, SIGINT);
    assert_int_not_equal(status_of(child), 1);
    assert_contains(output(), "The kernel dropped");
}

static void what_cannot_be_done_is_named(void **state)
{
    assert_contains(sigproof("check", "-i", "lo", "a.pcap").err, "takes no captures");
    assert_contains(sigproof("check", "a.pcap", "--duration", "1").err, "need -i IFACE");
    assert_contains(sigproof("check", "-i", "lo", "--duration", "soon").err, "a number of seconds");
    need_namespace();
    const struct program_run missing = sigproof("check", "-i", "eth7", "--duration", "1");
    assert_status(missing, 2);
    assert_contains(missing.err, "-i eth7: there is no such interface; this machine has any, lo");
    assert_contains(sigproof("check", "-i", "lo", "--duration", "1", "--write", "/dev/full").err, "No space left");
    const struct program_run denied =
        run_shell("denied", "setpriv --bounding-set=-net_raw sigproof check -i lo --duration 1");
    assert_status(denied, 2);
    assert_contains(denied.err, "capturing is not permitted");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_breach_is_printed_on_the_way_and_ctrl_c_reports_as_usual),
        cmocka_unit_test(the_duration_ends_a_capture_of_nothing),
        cmocka_unit_test(packets_that_the_kernel_drops_are_loss),
        cmocka_unit_test(what_cannot_be_done_is_named),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
