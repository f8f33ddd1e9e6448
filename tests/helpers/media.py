"""Audio and video files in the formats that only FFmpeg writes."""

import av
import numpy as np

PICTURES_PER_S = 5


def encode(path, container, codec, audio, rate_hz, *, layout=None, picture_s=0, starts_s=(0,), tags=(), options=()):
    """Write (samples, channels), once at each of `starts_s`. Without a codec there is only the picture."""
    layout = layout or {1: "mono", 2: "stereo"}[audio.shape[1]]
    with av.open(str(path), "w", format=container, options=dict(options)) as output:
        output.metadata.update(tags)
        pictures = output.add_stream("mpeg4", rate=PICTURES_PER_S, width=32, height=32) if picture_s else None
        if codec:
            sound = output.add_stream(codec, rate=rate_hz, layout=layout, bit_rate=64000 * audio.shape[1])
            for start_s in starts_s:
                frame = av.AudioFrame.from_ndarray(np.float32(audio).reshape(1, -1), "flt", layout)
                frame.rate = rate_hz
                frame.pts = round(start_s * rate_hz)
                output.mux(sound.encode(frame))
            output.mux(sound.encode())
        if pictures:
            for number in range(round(picture_s * PICTURES_PER_S)):
                picture = av.VideoFrame(32, 32, "yuv420p")
                picture.pts = number
                output.mux(pictures.encode(picture))
            output.mux(pictures.encode())
    return path


def tags_of(path):
    with av.open(str(path)) as container:
        found = container.metadata | container.streams.audio[0].metadata
        return {name.lower(): value for name, value in found.items()}


def channels_of(path):
    """Return the samples of each loudspeaker by its name, as FFmpeg plays them."""
    with av.open(str(path)) as container:
        layout = container.streams.audio[0].layout
        converter = av.AudioResampler("flt")
        pieces = [out.to_ndarray() for frame in container.decode(audio=0) for out in converter.resample(frame)]
    samples = np.concatenate(pieces, axis=1).reshape(-1, len(layout.channels))
    return {channel.name: samples[:, index] for index, channel in enumerate(layout.channels)}


def surround(layout):
    """Return half a second at 48 kHz with a tone of its own in each channel, and the loudspeakers' names."""
    speakers = tuple(channel.name for channel in av.AudioLayout(layout).channels)
    tones_hz = [60 if name == "LFE" else 300 + 200 * index for index, name in enumerate(speakers)]
    return np.float32(0.2 * np.sin(2 * np.pi * np.outer(np.arange(24000) / 48000, tones_hz))), speakers


def tones_in(samples):
    """Return the strongest frequency of each channel of 48 kHz audio, in tens of hertz."""
    return abs(np.fft.rfft(samples[9600:14400], axis=0)).argmax(axis=0).tolist()


def add_cover(path, target, container, picture):
    """Copy a file's sound, with a PNG as its cover."""
    with av.open(str(path)) as source, av.open(str(target), "w", format=container) as output:
        sound = output.add_stream_from_template(source.streams.audio[0])
        cover = output.add_stream("png", width=1, height=1, pix_fmt="rgb24")
        cover.disposition = av.stream.Disposition.attached_pic
        packet = av.Packet(picture)
        packet.stream, packet.pts = cover, 0
        output.mux(packet)
        for packet in source.demux():
            if packet.size:
                packet.stream = sound
                output.mux(packet)
    return target


def cover_of(path):
    with av.open(str(path)) as container:
        return bytes(next(container.demux(video=0)))
