"""Times GNU Radio's digital.ofdm_rx on QPSK frames in white noise, in CPU seconds over all its threads.

Usage: gnuradio-ofdm.py FRAMES PAYLOAD_BYTES SNR_DB
"""
import json
import os
import sys
import tempfile
import time

# The default buffers are too small for 1500-byte frames, and large ones spare the scheduler work.
os.environ["GR_CONF_DEFAULT_BUFFER_SIZE"] = str(2**19)

import numpy as np
from gnuradio import blocks, digital, gr

WAVEFORM = dict(fft_len=64, cp_len=16, bps_header=1, bps_payload=2, packet_length_tag_key="length")
SYMBOL = WAVEFORM["fft_len"] + WAVEFORM["cp_len"]

# The receiver misses frames that follow each other with no gap.
GAP_SAMPLES = 2 * SYMBOL

# Silence at the end pushes the last frame through the receiver's buffers.
TAIL_SAMPLES = 100 * SYMBOL


def run(*chain):
    """Runs the blocks as a flow graph, and returns the CPU seconds that it took."""
    graph = gr.top_block()
    graph.connect(*chain)
    start = time.process_time()
    graph.run()
    return time.process_time() - start


def transmit(payloads, snr_db, random):
    frames, payload_bytes = payloads.shape
    with tempfile.NamedTemporaryFile() as file:
        sink = blocks.file_sink(gr.sizeof_gr_complex, file.name)
        run(
            blocks.vector_source_b(payloads.ravel().tolist()),
            blocks.stream_to_tagged_stream(gr.sizeof_char, 1, payload_bytes, "length"),
            digital.ofdm_tx(**WAVEFORM),
            sink,
        )
        sink.close()
        signal = np.fromfile(file.name, np.complex64).reshape(frames, -1)
    signal /= np.std(signal)
    samples = np.pad(np.pad(signal, ((0, 0), (GAP_SAMPLES, 0))).ravel(), (0, TAIL_SAMPLES))
    noise = random.standard_normal(2 * samples.size, np.float32).view(np.complex64)
    return samples + noise * np.float32(10 ** (-snr_db / 20) / np.sqrt(2))


def main(frames, payload_bytes, snr_db):
    random = np.random.default_rng(1)
    payloads = random.integers(0, 256, (frames, payload_bytes), np.uint8)
    samples = transmit(payloads, snr_db, random)

    sink = blocks.vector_sink_b(1, payloads.size)
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        seconds = run(blocks.file_source(gr.sizeof_gr_complex, file.name), digital.ofdm_rx(**WAVEFORM), sink)

    data = bytes(sink.data())
    received = {data[at : at + payload_bytes] for at in range(0, len(data), payload_bytes)}
    intact = sum(payload.tobytes() in received for payload in payloads)
    print(json.dumps(dict(samples=samples.size, cpuSeconds=seconds, frames=frames, intact=intact)))


main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
