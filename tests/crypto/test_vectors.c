/* The published test data of each algorithm. */
#include <string.h>

#include "runner/crypto/eap_aka.h"
#include "runner/crypto/stream_ciphers.h"
#include "tests/support/test.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define OCTETS(array) ((struct sp_octets){array, sizeof(array)})

/* TS 35.208 4.3 */
static const struct {
    const char *k, *op, *opc, *rand;
    uint64_t sqn;
    uint16_t amf;
    const char *f1, *f2, *f3_f4;
    uint64_t f5;
} milenage_sets[] = {
    {"465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf",
     "23553cbe9637a89d218ae64dae47bf35", 0xff9bb4d0b607, 0xb9b9, "4a9ffac354dfafb3", "a54211d5e3ba50bf",
     "b40ba9a3c58b2a05bbf0d987b21bf8cb"
     "f769bcd751044604127672711c6d3441",
     0xaa689c648370},
    {"fec86ba6eb707ed08905757b1bb44b8f", "dbc59adcb6f9a0ef735477b7fadf8374", "1006020f0a478bf6b699f15c062e42b3",
     "9f7c8d021accf4db213ccff0c7f71a6a", 0x9d0277595ffc, 0x725c, "9cabc3e99baf7281", "8011c48c0c214ed2",
     "5dbdbb2954e8f3cde665b046179a5098"
     "59a92d3b476a0443487055cf88b2307b",
     0x33484dc2136b},
    {"9e5944aea94b81165c82fbf9f32db751", "223014c5806694c007ca1eeef57f004f", "a64a507ae1a2a98bb88eb4210135dc87",
     "ce83dbc54ac0274a157c17f80d017bd6", 0x0b604a81eca8, 0x9e09, "74a58220cba84c49", "f365cd683cd92e96",
     "e203edb3971574f5a94b0d61b816345d"
     "0c4524adeac041c4dd830d20854fc46b",
     0xf0b9c08ad02e},
    {"4ab1deb05ca6ceb051fc98e77d026a84", "2d16c5cd1fdf6b22383584e3bef2a8d8", "dcf07cbd51855290b92a07a9891e523e",
     "74b0cd6031a1c8339b2b6ce2b8c4a186", 0xe880a1b580b6, 0x9f07, "49e785dd12626ef2", "5860fc1bce351e7e",
     "7657766b373d1c2138f307e3de9242f9"
     "1c42e960d89b8fa99f2744e0708ccb53",
     0x31e11a609118},
    {"6c38a116ac280c454f59332ee35c8c4f", "1ba00a1a7c6700ac8c3ff3e96ad08725", "3803ef5363b947c6aaa225e58fae3934",
     "ee6466bc96202c5a557abbeff8babf63", 0x414b98222181, 0x4464, "078adfb488241a57", "16c8233f05a0ac28",
     "3f8c7587fe8e4b233af676aede30ba3b"
     "a7466cc1e6b2a1337d49d3b66e95d7b4",
     0x45b0f69ab06c},
    {"2d609d4db0ac5bf0d2c0de267014de0d", "460a48385427aa39264aac8efc9e73e8", "c35a0ab0bcbfc9252caff15f24efbde0",
     "194aa756013896b74b4a2a3b0af4539e", 0x6bf69438c2e4, 0x5f67, "bd07d3003b9e5cc3", "8c25a16cd918a1df",
     "4cd0846020f8fa0731dd47cbdc6be411"
     "88ab80a415f15c73711254a1d388f696",
     0x7e6455f34cf3},
    {"a530a7fe428fad1082c45eddfce13884", "511c6c4e83e38c89b1c5d8dde62426fa", "27953e49bc8af6dcc6e730eb80286be3",
     "3a4c2b3245c50eb5c71d08639395764d", 0xf63f5d768784, 0xb90e, "53761fbd679b0bad", "a63241e1ffc3e5ab",
     "10f05bab75a99a5fbb98a9c287679c3b"
     "f9ec0865eb32f22369cade40c59c3a44",
     0x88196c47986f},
    {"d9151cf04896e25830bf2e08267b8360", "75fc2233a44294ee8e6de25c4353d26b", "c4c93effe8a08138c203d4c27ce4e3d9",
     "f761e5e93d603feb730e27556cb8a2ca", 0x47ee0199820a, 0x9113, "66cc4be44862af1f", "4a90b2171ac83a76",
     "71236b7129f9b22ab77ea7a54c96da22"
     "90527ebaa5588968db41727325a04d9e",
     0x82a0f5287a71},
    {"a0e2971b6822e8d354a18cc235624ecb", "323792faca21fb4d5d6f13c145a9d2c1", "82a26f22bba9e9488f949a10d98e9cc4",
     "08eff828b13fdb562722c65c7f30a9b2", 0xdb5c066481e0, 0x716b, "9485fe24621cb9f6", "4bc2212d8624910a",
     "08cef6d004ec61471a3c3cda048137fa"
     "ed0318ca5deb9206272f6e8fa64ba411",
     0xa2f858aa9e5d},
    {"0da6f7ba86d5eac8a19cf563ac58642d", "4b9a26fa459e3acbff36f4015de3bdc1", "0db1071f8767562ca43a0a64c41e8d08",
     "679ac4dbacd7d233ff9d6806f4149ce3", 0x6e2331d692ad, 0x224a, "2831d7ae9088e492", "6fc30fee6d123523",
     "69b1cae7c7429d975e245cacb05a517c"
     "74f24e8c26df58e1b38d7dcd4f1b7fbd",
     0x4c539a26e1fa},
    {"77b45843c88e58c10d202684515ed430", "bf3286c7a51409ce95724d503bfe6e70", "d483afae562409a326b5bb0b20c4d762",
     "4c47eb3076dc55fe5106cb2034b8cd78", 0xfe1a8731005d, 0xad25, "08332d7e9f484570", "aefa357beac2a87a",
     "908c43f0569cb8f74bc971e706c36c5f"
     "c251df0d888dd9329bcf46655b226e40",
     0x30ff25cdadf6},
    {"729b17729270dd87ccdf1bfe29b4e9bb", "d04c9c35bd2262fa810d2924d036fd13", "228c2f2f06ac3268a9e616ee16db4ba1",
     "311c4c929744d675b720f3b7e9b1cbd0", 0xc85c4cf65916, 0x5bb2, "ff794fe2f827ebf8", "98dbbd099b3b408d",
     "44c0f23c5493cfd241e48f197e1d1012"
     "0c9fb81613884c2535dd0eabf3b440d8",
     0x5380d158cfe3},
    {"d32dd23e89dc662354ca12eb79dd32fa", "fe75905b9da47d356236d0314e09c32e", "d22a4b4180a5325708a5ff70d9f67ec7",
     "cf7d0ab1d94306950bf12018fbd46887", 0x484107e56a43, 0xb5e6, "cf19d62b6a809866", "af4a411e1139f2c2",
     "5af86b80edb70df5292cc1121cbad50c"
     "7f4d6ae7440e18789a8b75ad3f42f03a",
     0x217af49272ad},
    {"af7c65e1927221de591187a2c5987a53", "0c7acb8d95b7d4a31c5aca6d26345a88", "a4cf5c8155c08a7eff418e5443b98e55",
     "1f0f8578464fd59b64bed2d09436b57a", 0x3d627b01418d, 0x84f6, "c37cae7805642032", "7bffa5c2f41fbc05",
     "3f8c3f3ccf7625bf77fc94bcfd22fd26"
     "abcbae8fd46115e9961a55d0da5f2078",
     0x837fd7b74419},
    {"5bd7ecd3d3127a41d12539bed4e7cf71", "f967f76038b920a9cd25e10c08b49924", "76089d3c0ff3efdc6e36721d4fceb747",
     "59b75f14251c75031d0bcbac1c2c04c7", 0xa298ae8929dc, 0xd056, "c3f25cd94309107e", "7e3f44c7591f6f45",
     "d42b2d615e49a03ac275a5aef97af892"
     "0b3f8d024fe6bfafaa982b8f82e319c2",
     0x5be11495525d},
    {"6cd1c6ceb1e01e14f1b82316a90b7f3d", "078bfca9564659ecd8851e84e6c59b48", "a219dc37f1dc7d66738b5843c799f206",
     "f69b78f300a0568bce9f0cb93c4be4c9", 0xb4fce5feb059, 0xe4bb, "69a90869c268cb7b", "70f6bdb9ad21525f",
     "6edaf99e5bd9f85d5f36d91c1272fb4b"
     "d61c853c280dd9c46f297baec386de17",
     0x1c408a858b3e},
    {"b73a90cbcf3afb622dba83c58a8415df", "b672047e003bb952dca6cb8af0e5b779", "df0c67868fa25f748b7044c6e7c245b8",
     "b120f1c1a0102a2f507dd543de68281f", 0xf1e8a523a36d, 0x471b, "ebd70341bcd415b0", "479dd25c20792d63",
     "66195dbed0313274c5ca7766615fa25e"
     "66bec707eb2afc476d7408a8f2927b36",
     0xaefdaa5ddd99},
    {"5122250214c33e723a5dd523fc145fc0", "c9e8763286b5b9ffbdf56e1297d0887b", "981d464c7c52eb6e5036234984ad0bcf",
     "81e92b6c0ee0e12ebceba8d92a99dfa5", 0x16f3b3f70fc2, 0xc3ab, "2a5c23d15ee351d5", "28d7b0f2a2ec3de5",
     "5349fbe098649f948f5d2e973a81c00f"
     "9744871ad32bf9bbd1dd5ce54e3e2e5a",
     0xada15aeb7bb8},
    {"90dca4eda45b53cf0f12d7c9c3bc6a89", "3ffcfe5b7b1111589920d3528e84e655", "cb9cccc4b9258e6dca4760379fb82581",
     "9fddc72092c6ad036b6e464789315b78", 0x20f813bd4141, 0x61df, "09db94eab4f8149e", "a95100e2760952cd",
     "b5f2da03883b69f96bf52e029ed9ac45"
     "b4721368bc16ea67875c5598688bb0ef",
     0x83cfd54db913},
};

static void milenage_gives_the_conformance_data(void **state)
{
    for (size_t i = 0; i < COUNT_OF(milenage_sets); i++) {
        const struct sp_sim sim = sp_sim_from_op(hex(milenage_sets[i].k).data, hex(milenage_sets[i].op).data);
        assert_octets(OCTETS(sim.opc), milenage_sets[i].opc);

        struct sp_aka made =
            sp_aka_generate(&sim, hex(milenage_sets[i].rand).data, milenage_sets[i].sqn, milenage_sets[i].amf);
        struct sp_error error = {0};
        struct sp_reader autn = sp_reader_of(OCTETS(made.challenge.autn), &error);
        assert_int_equal(sp_read_uint(&autn, SP_SQN_SIZE, "SQN xor AK"), milenage_sets[i].sqn ^ milenage_sets[i].f5);
        assert_int_equal(sp_read_u16(&autn, "AMF"), milenage_sets[i].amf);
        assert_octets(sp_read_rest(&autn), milenage_sets[i].f1);

        struct sp_aka answer;
        assert_true(sp_aka_answer(&sim, &made.challenge, &answer));
        assert_octets(OCTETS(answer.res), milenage_sets[i].f2);
        assert_octets(OCTETS(answer.ck_ik), milenage_sets[i].f3_f4);
        made.challenge.autn[i % SP_BLOCK_SIZE] ^= 1;
        assert_false(sp_aka_answer(&sim, &made.challenge, &answer));
    }
}

struct test_set {
    enum sp_algorithm algorithm;
    const char *key;
    struct sp_crypto_input input;
    uint32_t bits;
    const char *message;
    const char *output;
};

static struct sp_key128 key_of(const struct test_set *set)
{
    struct sp_key128 key;
    memcpy(key.octets, hex(set->key).data, sizeof key.octets);
    return key;
}

static const struct test_set cipher_sets[] = {
    /* UEA2 sets 3 and 4, TS 35.217 */
    {SP_SNOW_3G,
     "5acb1d644c0d51204ea5f1451010d852",
     {0xfa556b26, 0x03, SP_DOWNLINK},
     120,
     "ad9c441f890b38c457a49d421407e8",
     "ba0f31300334c56b52a7497cbac046"},
    {SP_SNOW_3G,
     "d3c5d592327fb11c4035c6680af8c6d1",
     {0x398a59b4, 0x05, SP_DOWNLINK},
     253,
     "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0",
     "989b719cdc33ceb7cf276a52827cef94a56c40c0ab9d81f7a2a9bac60e11c4b0"},
    /* 128-EEA2 sets 1 and 3, TS 33.401 C.1 */
    {SP_AES,
     "d3c5d592327fb11c4035c6680af8c6d1",
     {0x398a59b4, 0x15, SP_DOWNLINK},
     253,
     "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0",
     "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e78"},
    {SP_AES,
     "0a8b6bd8d9b08b08d64e32d1817777fb",
     {0x544d49cd, 0x04, SP_UPLINK},
     310,
     "fd40a41d370a1f65745095687d47ba1d36d2349e23f644392c8ea9c49d40c13271aff264d0f248",
     "75750d37b4bba2a4dedb34235bd68c6645acdaaca48138a3b0c471e2a7041a576423d2927287f0"},
    /* 128-EEA3 sets 1 and 2, TS 35.223 */
    {SP_ZUC,
     "173d14ba5003731d7a60049470f00a29",
     {0x66035492, 0x0f, SP_UPLINK},
     193,
     "6cf65340735552ab0c9752fa6f9025fe0bd675d9005875b200",
     "a6c85fc66afb8533aafc2518dfe784940ee1e4b030238cc800"},
    {SP_ZUC,
     "e5bd3ea0eb55ade866c6ac58bd54302a",
     {0x00056823, 0x18, SP_DOWNLINK},
     800,
     "14a8ef693d678507bbe7270a7f67ff5006c3525b9807e467c4e56000ba338f5d429559036751822246c80d3b38f07f4be2d8"
     "ff5805f5132229bde93bbbdcaf382bf1ee972fbf9977bada8945847a2a6c9ad34a667554e04d1f7fa2c33241bd8f01ba220d",
     "131d43e0dea1be5c5a1bfd971d852cbf712d7b4f57961fea3208afa8bca433f456ad09c7417e58bc69cf8866d1353f74865e"
     "80781d202dfb3ecff7fcbc3b190fe82a204ed0e350fc0f6f2613b2f2bca6df5a473a57a4a00d985ebad880d6f23864a07b01"},
};

static void ciphers_give_the_test_data(void **state)
{
    for (const struct test_set *set = cipher_sets; set < cipher_sets + COUNT_OF(cipher_sets); set++) {
        const struct sp_key128 key = key_of(set);
        const struct sp_octets message = hex(set->message);
        uint8_t data[128];
        memcpy(data, message.data, message.length);
        const bool available = sp_has_algorithm(set->algorithm);
        assert_int_equal(sp_cipher(set->algorithm, &key, set->input, data, message.length), available);
        data[message.length - 1] &= (uint8_t)(0xff << (8 * message.length - set->bits));
        assert_octets((struct sp_octets){data, message.length}, available ? set->output : set->message);
    }
}

static const struct test_set integrity_sets[] = {
    /* 128-EIA1 sets 1, 2 and 4, TS 33.401 C.4 */
    {SP_SNOW_3G,
     "2bd6459f82c5b300952c49104881ff48",
     {0x38a6f056, 0x1f, SP_UPLINK},
     88,
     "3332346263393861373479",
     "731f1165"},
    {SP_SNOW_3G,
     "7e5e94431e11d73828d739cc6ced4573",
     {0x36af6144, 0x18, SP_DOWNLINK},
     254,
     "b3d3c9170a4e1632f60f861013d22d84b726b6a278d802d1eeaf1321ba5929dc",
     "e3259f6f"},
    {SP_SNOW_3G,
     "83fd23a244a74cf358da3019f1722635",
     {0x36af6144, 0x0f, SP_DOWNLINK},
     768,
     "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef"
     "1b13a4b4abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a",
     "bba74492"},
    /* 128-EIA2 sets 2 and 5, TS 33.401 C.2 */
    {SP_AES, "d3c5d592327fb11c4035c6680af8c6d1", {0x398a59b4, 0x1a, SP_DOWNLINK}, 64, "484583d5afe082ae", "b93787e6"},
    {SP_AES,
     "83fd23a244a74cf358da3019f1722635",
     {0x36af6144, 0x0f, SP_DOWNLINK},
     768,
     "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef"
     "1b13a4b4abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a",
     "e657e182"},
    /* 128-EIA3 sets 1, 2 and 3, TS 35.223 */
    {SP_ZUC, "00000000000000000000000000000000", {0, 0, SP_UPLINK}, 1, "00", "c8a9595e"},
    {SP_ZUC,
     "47054125561eb2dda94059da05097850",
     {0x561eb2dd, 0x14, SP_UPLINK},
     90,
     "000000000000000000000000",
     "6719a088"},
    {SP_ZUC,
     "c9e6cec4607c72db000aefa88385ab0a",
     {0xa94059da, 0x0a, SP_DOWNLINK},
     577,
     "983b41d47d780c9e1ad11d7eb70391b1de0b35da2dc62f83e7b78d6306ca0ea07e941b7be91348f9fcb170e2217fecd9"
     "7f9f68adb16e5d7d21e569d280ed775cebde3f4093c5388100",
     "fae8ff0b"},
};

static void integrity_algorithms_give_the_test_data(void **state)
{
    for (const struct test_set *set = integrity_sets; set < integrity_sets + COUNT_OF(integrity_sets); set++) {
        const struct sp_key128 key = key_of(set);
        const struct sp_octets message = hex(set->message);
        uint8_t tag[4];
        uint32_t mac = 0;
        const bool made = set->bits % 8 ? sp_stream_mac(set->algorithm, &key, set->input, message.data, set->bits, tag)
                                        : sp_mac(set->algorithm, &key, set->input, message, &mac);
        assert_int_equal(made, sp_has_algorithm(set->algorithm));
        for (size_t i = 0; set->bits % 8 == 0 && i < sizeof tag; i++)
            tag[i] = (uint8_t)(mac >> (24 - 8 * i));
        if (made)
            assert_octets(OCTETS(tag), set->output);
    }
}

static void what_cannot_be_computed_is_refused(void **state)
{
    static uint8_t data[8189];
    const struct sp_key128 key = {0};
    const struct sp_crypto_input input = {0};
    uint32_t mac = 0;
    assert_false(sp_cipher(4, &key, input, data, 1));
    assert_false(sp_cipher(SP_ZUC, &key, input, data, sizeof data));
    assert_false(sp_mac(SP_ZUC, &key, input, OCTETS(data), &mac));
    if (!sp_has_algorithm(SP_ZUC))
        return;
    assert_true(sp_mac(SP_ZUC, &key, input, (struct sp_octets){data, sizeof data - 1}, &mac));
    assert_int_not_equal(mac, 0);
}

/* RFC 5448 Appendix C, case 1 */
static void eap_aka_prime_gives_the_test_data(void **state)
{
    struct sp_aka aka;
    memcpy(aka.challenge.autn, hex("bb52e91c747ac3ab2a5c23d15ee351d5").data, SP_BLOCK_SIZE);
    memcpy(aka.ck_ik, hex("5349fbe098649f948f5d2e973a81c00f9744871ad32bf9bbd1dd5ce54e3e2e5a").data, sizeof aka.ck_ik);
    const struct sp_key256 prime = sp_ck_ik_prime(&aka, "WLAN");
    assert_octets(OCTETS(prime.octets), "0093962d0dd84aa5684b045c9edffa04ccfc230ca74fcc96c0a5d61164f5a76c");
    const struct sp_eap_keys keys = sp_eap_keys(&prime, "0555444333222111");
    assert_octets(OCTETS(keys.k_aut.octets), "0842ea722ff6835bfa2032499fc3ec23c2f0e388b4f07543ffc677f1696d71ea");
    assert_octets(OCTETS(keys.kausf.octets), "f861703cd775590e16c7679ea3874ada866311de290764d760cf76df647ea01c");
}

static void eap_challenges_are_read_strictly(void **state)
{
    struct sp_eap_challenge challenge;
    assert_true(sp_eap_challenge_decode(hex("0207 0014 3201 0000 0303 0040 0102030405060708"), &challenge));
    assert_true(challenge.response);
    assert_octets(challenge.res, "0102030405060708");
    assert_false(sp_eap_challenge_decode(hex("0207 0014 3201 0000 0300 0040 0102030405060708"), &challenge));
    assert_false(sp_eap_challenge_decode(hex("0207 0014 3201 0000 0304 0040 0102030405060708"), &challenge));
    assert_false(sp_eap_challenge_decode(hex("0207 0014 1701 0000 0303 0040 0102030405060708"), &challenge));
    assert_false(sp_eap_challenge_decode(hex("0307 0004"), &challenge));
}

/* No test data is published for these. The values are HMAC-SHA-256 of each clause's string S, from Python's hmac. */
static void derivations_follow_their_clauses(void **state)
{
    struct sp_key256 key;
    for (size_t i = 0; i < sizeof key.octets; i++)
        key.octets[i] = (uint8_t)i;
    static const char *const with_count[] = {
        [SP_KENB] = "a96c72a6d304fb3d28bb2aac311de2d48a028be3f7583d7a84feaba45477d300",
        [SP_KAMF_IN_IDLE_MODE] = "994b820ee4ffe98dab6c737d66fcda30a6579f42ad558bf97c680123e116a370",
        [SP_KAMF_IN_HANDOVER] = "429ddb8491dcc15f0015d3c1e27fb8a63a834fd3569426f1f62856bad3b34d01",
        [SP_TO_EPS_IN_IDLE_MODE] = "cc6b5088b68c5d20b24c91ca55e7e0cc1ac2a013496733dc2dda8b903f59fa4c",
        [SP_TO_EPS_IN_HANDOVER] = "496a2dbef3f63bf4b9767bf4e09d1e599a6ebe9f03cb4228eba7f4689ad8f6d8",
        [SP_FROM_EPS_IN_IDLE_MODE] = "bea4372d59fdc3d3585bea7e8a921b8ab205afe3992fcc81ff383da11ad04cf2",
    };
    for (size_t which = 0; which < COUNT_OF(with_count); which++) {
        const struct sp_key256 derived = sp_derive_with_count(&key, which, 0x010203);
        assert_octets(OCTETS(derived.octets), with_count[which]);
    }
    const struct sp_key256 next_hop = sp_next_hop(&key, &key);
    assert_octets(OCTETS(next_hop.octets), "7bf9464bc8eeb207517c813f7dbc0ab8e69a410bbfc42c44c98cc7ea8ae30c7b");
    const struct sp_key256 mapped = sp_from_eps_in_handover(&key, &key);
    assert_octets(OCTETS(mapped.octets), "84d8428f125d0acd8e0265ee385e193385adfaf130fd537c4fcffe42cfec3bf4");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(milenage_gives_the_conformance_data),     cmocka_unit_test(ciphers_give_the_test_data),
        cmocka_unit_test(integrity_algorithms_give_the_test_data), cmocka_unit_test(what_cannot_be_computed_is_refused),
        cmocka_unit_test(eap_aka_prime_gives_the_test_data),       cmocka_unit_test(eap_challenges_are_read_strictly),
        cmocka_unit_test(derivations_follow_their_clauses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
