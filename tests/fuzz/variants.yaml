product: Every variant that takes a value
under-test: [ue, gnb, enb, amf, mme, smf, sgw, upf, hss]
release: 18
features: [n26, vonr, eps-fallback]
setup: [lossless-radio, lte-coverage, nr-coverage, named-carrier-coverage]
variants:
  empty-list-in-own-ie: 0x3f
  session-id-in-notification: 0x3e
  overlapping-pages: wait
  low-priority-pages-ignored: 4
  priority-services-arp: 3
  session-ranking: [voice, ssc-mode, slice, arp, ipv6, newest]
  slice-ranking: ["1", "1-0000a1"]
  transfer-indication-from-ue: 0xff01
  transfer-indication-from-anchor: 0xff01
  transfer-indication-from-udm: [priority]
  transfer-indication-in-context: [priority]
  session-attributes-in-registration: [sscMode]
  movable-flag-container: 0xff02
  ssc-mode-container: 0xff03
  qfi-from-ebi: 10
  arp-in-flow-description: 8
  flow-status-ie: 0x3d
  qos-in-registration-accept: 0x3c
  session-context-in-handover-command: 500
  apn-dnn-map: {internet: internet}
