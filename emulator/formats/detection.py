"""Tells a file's format by its content."""

import re
from enum import Enum

_HEAD = 2**20


class Format(Enum):
    """A file format, with its name and the pattern that recognises it. The first that matches wins."""

    # A router's output may start with prompts, so these formats are found by their keywords.
    JUNOS_XML = "a Junos TE database", r"<ted-database(?:-information|-id)\b"
    TIME_STAMPED = (
        "a terminal's log with a time stamp on each line",
        r':\d\d:\d\d[^\s{,;|]*+(?: \w++\]?)?[ \t]++(?:NodeID: |IGP Id:|"ted(?:-database)?" ?:)',
    )
    JUNOS_JSON = "a Junos TE database", r'"ted-database(?:-information|-id)"\s*+:'
    JUNOS_TEXT = "a Junos TE database", r"^[ \t]*+NodeID: \S++\s++Type: "
    CISCO = "a Cisco TE database", r"^[ \t]*+IGP Id:[^\n]{0,200}(?:Router|Network) Node"
    FRR = "an FRR TE database", r'"ted"\s*+:\s*+\{\s*+"|"(?:local-)?vertex-id"\s*+:'
    FRR_TEXT = "an FRR TE database", r"^[ \t]*+Traffic Engineering Database \(key: "
    JUNOS_SUMMARY = "a summary or the start of a Junos TE database", r"^[ \t]*+TED database: \d++ ISIS"
    CISCO_SUMMARY = "a summary or the start of a Cisco TE database", r"^[ \t]*+My_System_id:"
    OSPF = "an OSPF database", r'OSPFv?3? (?:Router with ID|database, Area)|[<"]ospf3?-database-information'
    ISIS = (
        "an IS-IS database",
        r"(?i:IS-IS [^\n]{0,60}link[- ]state database)|^[ \t]*+LSP ?ID[ \t]++(?:LSP Seq|PduLen|Sequence)"
        r'|[<"]isis-database-information',
    )
    LSP_LIST = (
        "a router's list of LSPs",
        r"^[ \t]*+(?:(?:Ingress|Transit) (?:LSP|RSVP): \d|Signalling Summary:|P2P TUNNELS/LSPs:"
        r"|TUNNEL NAME ++DESTINATION|Tunnel ++LSP ++Destination|Name: [^\n]{1,100}Destination: )"
        r'|[<"](?:mpls-lsp|rsvp-session)-information',
    )
    XML = "XML", r"\A\s*+<"
    NODE_LINK = "node-link JSON", r'\A\s*+\{(?=(?s:.*?)"(?:source|directed|multigraph)"\s*:)'
    SNDLIB = "an SNDlib file", r"^\?SNDlib native|^[ \t]*+(?:NODES|LINKS|DEMANDS)[ \t]*+\([ \t]*+$"
    REPETITA = "a REPETITA network", r"^[ \t]*+NODES[ \t]++\d++[ \t]*+$"
    REPETITA_DEMANDS = "a REPETITA file of demands", r"^[ \t]*+DEMANDS[ \t]++\d++[ \t]*+$"
    PYNTM = "a pyNTM model", r'^[ \t"]*+(?:INTERFACES|NODES|DEMANDS|RSVP_LSP)_TABLE\b'
    DOT = (
        "a Graphviz DOT file",
        r'^[ \t]*+(?:strict[ \t]++)?(?:di)?graph\b(?:[ \t]++(?:\w++|"[^"\n]*+"))?\s*+\{',
    )
    GML = "a GML network", r'^[ \t]*+(?:Creator[ \t]++"[^"\n]*+"[ \t]*+)?graph\s*+\['
    CONTAINERLAB = "a containerlab topology", r"^[ \t]++(?:- ++\{? *+)?endpoints:"
    NETGRAPH = "a NetGraph scenario", r"\A(?=(?s:.*?)^network:)(?!(?s:.*?)^(?:topology|links):)"
    YAML = (
        "YAML",
        r"""\A\s*+[{[]|^---[ \t]*+$|^[ \t]*+- [ \t]*+(?:[{[]|\w++:)"""
        r"""|^[ \t]*+["']?(?:topology|links|nodes|demands|builtin|generate)["']?[ \t]*+:""",
    )
    TABLE = "a table", ""
    """CSV, or an edge list."""

    def __init__(self, description: str, pattern: str) -> None:
        self.description = description
        self.pattern = pattern


def detect(text: str) -> Format:
    head = text[:_HEAD]
    return next(
        format
        for format in Format
        # In node-link JSON, the links may come after any number of nodes.
        if re.search(format.pattern, text if format is Format.NODE_LINK else head, re.M)
    )
