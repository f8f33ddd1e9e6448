"""The libraries that the wheels of PyAV and PySide hold without their licences."""

from typing import NamedTuple

WHEELS = ("av", "PySide6_Essentials", "shiboken6")


class Project(NamedTuple):
    """`debian` is a package whose copyright file gives the project's authors, terms and source."""

    name: str
    terms: str
    debian: str
    files: tuple[str, ...]  # how their names begin


PROJECTS = (
    Project("FFmpeg", "GPL-3.0-or-later, as built with x264 and x265", "libavcodec-dev", ("libav", "libsw")),
    Project("x264", "GPL-2.0-or-later", "libx264-dev", ("libx264",)),
    Project("x265", "GPL-2.0-or-later", "libx265-dev", ("libx265",)),
    Project("LAME", "LGPL-2.0-or-later", "libmp3lame-dev", ("libmp3lame", "libavcodec")),
    Project("dav1d", "BSD-2-Clause", "libdav1d-dev", ("libdav1d",)),
    Project("SVT-AV1", "BSD-3-Clause-Clear", "libsvtav1-dev", ("libSvtAv1",)),
    Project("Opus", "BSD-3-Clause", "libopus-dev", ("libopus",)),
    Project("libvpx", "BSD-3-Clause", "libvpx-dev", ("libvpx",)),
    Project("libwebp", "BSD-3-Clause", "libwebp-dev", ("libwebp", "libsharpyuv")),
    Project("libvpl", "MIT", "libvpl-dev", ("libvpl",)),
    Project("VMAF", "BSD-2-Clause-Patent, by Netflix", "libvmaf-dev", ("libvmaf",)),
    Project("GnuTLS", "LGPL-2.1-or-later", "libgnutls28-dev", ("libgnutls",)),
    Project("Nettle", "LGPL-3.0-or-later", "nettle-dev", ("libnettle", "libhogweed")),
    Project("GMP", "LGPL-3.0-or-later", "libgmp-dev", ("libgmp",)),
    Project("libunistring", "LGPL-3.0-or-later", "libunistring-dev", ("libunistring",)),
    Project("ALSA", "LGPL-2.1-or-later", "libasound2-dev", ("libasound",)),
    Project("libdrm", "MIT", "libdrm-dev", ("libdrm",)),
    Project("XCB", "MIT", "libxcb1-dev", ("libxcb",)),
    Project("libXau", "MIT", "libxau-dev", ("libXau",)),
    Project("Qt", "LGPL-3.0-only", "qt6-base-dev", ("libQt6", "libpyside", "libshiboken")),
    Project("ICU", "Unicode-3.0", "libicu-dev", ("libicu",)),
)
