"""For fire.py: stand between FIRE and Fermat, and reduce the numbers that Fermat prints.

FIRE has Fermat put the variables' values into its identities, and reads each coefficient into a
signed word. One that is longer is cut off in silence, and the table is then wrong. So every long
number is replaced by its residue between -P/2 and P/2, which fits.
"""

import os
import re
import subprocess
import sys

NUMBER = re.compile(rb"^[ \t]*(-?\d+)(?:/(\d+))?(?![\d/*^+a-z-])", re.MULTILINE)
UNFINISHED = re.compile(rb"(?:^|(?<=\n))[ \t]*[-\d/]+\Z")
PRIME = int(os.environ["FIRE_PRIME"])


def reduced(number: re.Match[bytes]) -> bytes:
    top, bottom = int(number[1]), int(number[2] or 1)
    if max(abs(top), bottom) < 2**63:
        return number[0]
    return b"%d" % ((top * pow(bottom, -1, PRIME) + PRIME // 2) % PRIME - PRIME // 2)


sys.set_int_max_str_digits(0)
with subprocess.Popen([os.environ["FIRE_FERMAT"]], stdout=subprocess.PIPE, bufsize=0) as fermat:
    held = b""
    while data := fermat.stdout.read(1 << 16):
        text = held + data
        end = rest.start() if (rest := UNFINISHED.search(text)) else len(text)
        held = text[end:]
        os.write(1, NUMBER.sub(reduced, text[:end]))
