"""Checks the virtual driver through SoapySDR's own Python binding, so that it cannot share a mistake with ours."""
import itertools
import time
import unittest
import uuid

import numpy as np
import SoapySDR
from SoapySDR import SOAPY_SDR_END_BURST as END_BURST
from SoapySDR import SOAPY_SDR_HAS_TIME as HAS_TIME
from SoapySDR import SOAPY_SDR_RX as RX
from SoapySDR import SOAPY_SDR_TX as TX

RATE, CARRIER, COUNT = 1e6, 1e9, 8192
IDEAL = dict(channel="cable", loss_db=80, noise_db=-200, tx_phase_deg=0, rx_phase_deg=0)
TONE = 0.5 * np.exp(2j * np.pi * 0.3 * np.arange(COUNT))
SERIALS = itertools.count()


def board(**args):
    args = {"driver": "virtual", "air": uuid.uuid4().hex, "serial": next(SERIALS), **IDEAL, **args}
    device = SoapySDR.Device({key: str(value) for key, value in args.items()})
    for direction in (TX, RX):
        for channel in range(device.getNumChannels(direction)):
            device.setSampleRate(direction, channel, RATE)
            device.setFrequency(direction, channel, CARRIER)
            device.setGain(direction, channel, 40)
            device.setAntenna(direction, channel, device.listAntennas(direction, channel)[-1])
    return device


def read(device, stream, count=1000, channels=1, dtype=np.complex64):
    buffers = [np.zeros(count, dtype) for _ in range(channels)]
    return device.readStream(stream, buffers, count, timeoutUs=500_000), buffers


def send(device, samples, start_ns=0, flags=END_BURST):
    stream = device.setupStream(TX, "CF32", [0])
    device.activateStream(stream)
    flags |= HAS_TIME if start_ns else 0
    assert device.writeStream(stream, [samples.astype(np.complex64)], len(samples), flags, start_ns, 10**7).ret > 0
    return stream


def through(samples, device):
    """What channel 0 receives, sample for sample, while it sends these."""
    start_ns = device.getHardwareTime() + 300_000_000
    stream = device.setupStream(RX, "CF32", [0])
    device.activateStream(stream, HAS_TIME, start_ns, len(samples))
    device.deactivateStream(send(device, samples, start_ns))
    received = np.zeros(len(samples), np.complex64)
    assert device.readStream(stream, [received], len(samples), timeoutUs=10**7).ret == len(samples)
    return received


def amplitude(samples, cycles):
    window = np.hanning(len(samples))
    return np.sum(window * samples * np.exp(-2j * np.pi * cycles * np.arange(len(samples)))) / np.sum(window)


def image(db, degrees):
    imbalance = 10 ** (db / 20) * np.exp(1j * np.radians(degrees))
    return abs((1 - imbalance) / (1 + imbalance))


class Signals(unittest.TestCase):
    def test_gain_phase_and_delay(self):
        device = board(tx_gain_db=-2, rx_gain_db=-1, tx_phase_deg=30, rx_phase_deg=15, tx_delay=0.3, rx_delay=-1.55)
        device.setGain(RX, 0, 37)
        expected = 0.5 * 10 ** (-6 / 20) * np.exp(1j * np.radians(45) + 2j * np.pi * 0.3 * 1.25)
        self.assertLess(abs(amplitude(through(TONE, device), 0.3) / expected - 1), 0.003)

    def test_offset_tuning_tells_the_two_front_ends_apart(self):
        device = board(tx_iq_db=1, tx_iq_deg=5, tx_dc_i=0.02, rx_iq_deg=-2, rx_dc_q=0.04)
        device.setFrequency(TX, 0, CARRIER + 0.05 * RATE)
        received = through(TONE, device)
        level = lambda cycles: abs(amplitude(received, cycles))
        self.assertAlmostEqual(level(-0.25) / level(0.35), image(1, 5), 3)
        self.assertAlmostEqual(level(-0.35) / level(0.35), image(0, 2), 3)
        self.assertAlmostEqual(level(0.05), 0.02, 3)
        self.assertAlmostEqual(amplitude(received, 0), 0.04j, 3)

    def test_noise_follows_the_gain_and_the_converter_clips(self):
        device = board(noise_db=-30)
        device.setGain(RX, 0, 50)
        self.assertAlmostEqual(np.std(through(0 * TONE, device)), 0.1, 2)
        device = board(loss_db=60)
        self.assertEqual(through(TONE, device).real.min(), -1)

    def test_an_oscillator_error_moves_the_carrier_and_the_sample_clock(self):
        air = uuid.uuid4().hex
        sender, receiver = board(air=air, ppm=100), board(air=air)
        stream = receiver.setupStream(RX, "CF32", [0])
        receiver.activateStream(stream)
        sender.deactivateStream(send(sender, np.tile(TONE[:8000], 4)))
        received = np.zeros(0)
        while np.count_nonzero(received) < 30_000:
            result, (samples,) = read(receiver, stream, 8192)
            received = np.concatenate([received, samples[: max(result.ret, 0)]])
        burst = received[np.flatnonzero(received)[100] :][:29_000]
        self.assertAlmostEqual(abs(amplitude(burst, 0.3 * 1.0001 + 100e-6 * CARRIER / RATE)), 0.5, 2)


class Personalities(unittest.TestCase):
    def receiving(self, channels=(0, 1), sample_format="CF32", **args):
        device = board(**args)
        return device, device.setupStream(RX, sample_format, list(channels))

    def test_uhd_wants_a_start_time_in_the_future(self):
        device, stream = self.receiving()
        with self.assertRaisesRegex(RuntimeError, "stream now on multiple channels"):
            device.activateStream(stream)
        with self.assertRaisesRegex(RuntimeError, "not possible"):
            device.setupStream(TX, "CF32", [0])
        device.activateStream(stream, HAS_TIME, device.getHardwareTime() - 10**6)
        self.assertEqual(read(device, stream, channels=2)[0].ret, SoapySDR.SOAPY_SDR_STREAM_ERROR)

    def test_uhd_reports_late_and_finished_bursts(self):
        for offset_ns, code in ((-(10**6), SoapySDR.SOAPY_SDR_TIME_ERROR), (0, 0)):
            device = board()
            stream = send(device, TONE, offset_ns and device.getHardwareTime() + offset_ns)
            self.assertEqual(device.readStreamStatus(stream, timeoutUs=10**7).ret, code)

    def test_a_real_pace_overflows_a_slow_reader(self):
        for personality, code in (("uhd", SoapySDR.SOAPY_SDR_OVERFLOW), ("lime", 1000)):
            device, stream = self.receiving([0], personality=personality, pace="real")
            device.activateStream(stream)
            time.sleep(0.3)
            self.assertEqual(read(device, stream)[0].ret, code)

    def test_lime_keeps_time_only_while_receiving_and_holds_its_last_sample(self):
        device, stream = self.receiving([0], personality="lime")
        self.assertEqual(device.getHardwareTime(), 0)
        device.activateStream(stream)
        send(device, np.full(100, 0.25))
        blocks = [read(device, stream, 50_000)[1][0] for _ in range(8)]
        self.assertEqual(blocks[-1][0], 0.25)
        self.assertGreater(device.getHardwareTime(), 0)

    def test_bladerf_has_frozen_timestamps_and_twelve_bit_integers(self):
        device, stream = self.receiving(sample_format="CS16", personality="bladerf", rx_dc_i=0.5)
        device.activateStream(stream)
        (first, buffers), (second, _) = (read(device, stream, 10_000, 2, np.int32) for _ in range(2))
        self.assertEqual((first.ret, second.flags, second.timeNs), (4096, HAS_TIME, first.timeNs))
        self.assertEqual(buffers[1].view(np.int16)[0], 1024)

    def test_pluto_has_no_time(self):
        device, stream = self.receiving([0], personality="pluto")
        self.assertEqual((device.getNumChannels(RX), device.hasHardwareTime()), (1, False))
        self.assertEqual(device.activateStream(stream, HAS_TIME, 10**9), SoapySDR.SOAPY_SDR_NOT_SUPPORTED)
        device.activateStream(stream)
        self.assertEqual(read(device, stream)[0].flags, 0)


unittest.main()
