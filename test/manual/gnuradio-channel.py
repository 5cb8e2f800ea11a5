"""A 4 x 4 channel made of GNU Radio's own models: multipath fading, noise, and carrier and clock offsets.

Usage: gnuradio-channel.py push|pub|rep|fifo IN OUT [tags]. It runs until it is terminated, or its input pipe ends.
"""
import sys

from gnuradio import blocks, channels, gr, zeromq

ANTENNAS = 4
DOPPLER = 5 / 1e6  # of the sample rate
pattern, inlet, outlet = sys.argv[1:4]
tags = "tags" in sys.argv[4:]
item = gr.sizeof_gr_complex

if pattern == "fifo":
    source, sink = blocks.file_source(item * ANTENNAS, inlet), blocks.file_sink(item * ANTENNAS, outlet)
else:
    make_source, make_sink = {
        "push": (zeromq.pull_source, zeromq.push_sink),
        "pub": (zeromq.sub_source, zeromq.pub_sink),
        "rep": (zeromq.req_source, zeromq.rep_sink),
    }[pattern]
    source, sink = make_source(item, ANTENNAS, inlet, 100, tags), make_sink(item, ANTENNAS, outlet, 100, tags)

graph = gr.top_block()
split, join = blocks.vector_to_streams(item, ANTENNAS), blocks.streams_to_vector(item, ANTENNAS)
graph.connect(source, split)
for rx in range(ANTENNAS):
    air = blocks.add_cc()
    for tx in range(ANTENNAS):
        seed = 1 + 10 * (ANTENNAS * rx + tx)
        fading = channels.selective_fading_model(8, DOPPLER, False, 0, seed, [2, 3.4, 5.1], [1, 0.6, 0.3], 8)
        graph.connect((split, tx), fading, (air, tx))
    graph.connect(air, channels.channel_model(0.02, 2e-3, 1 + 20e-6, [1], 1 + rx), (join, rx))
graph.connect(join, sink)
graph.run()
