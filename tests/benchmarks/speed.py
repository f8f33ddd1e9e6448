"""Time and memory, beside the peers: python tests/benchmarks/speed.py DATA [--only ...] [--help]"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from corpus import build_band, build_song

from notelift.core.layers.cache import clear_cache

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent / "helpers"))
NOTELIFT = [sys.executable, "-m", "notelift.app"]
AS_THE_APP = {"OPENBLAS_NUM_THREADS": "1"}
GROUPS = ("commands", "band", "player", "long", "iterations", "window", "first-run")


def process(title, command, runs, **variables):
    """Print the median wall time and peak memory of a whole process."""
    measured = []
    for _ in range(runs):
        clear_cache()
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | variables
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        if status:
            sys.exit(f"failed: {' '.join(map(str, command))}")
        measured.append((time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime))
    wall_s, memory_mb, busy_s = map(median, zip(*measured, strict=True))
    print(f"{title:36}{wall_s:8.2f} s{memory_mb:8.0f} MB{busy_s / wall_s:6.1f} cores", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with corpus/, and perhaps peers/")
    parser.add_argument("--basic-pitch", help="the Python of an environment with Basic Pitch")
    parser.add_argument("--spleeter", help="the Python of an environment with Spleeter")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    with ExitStack() as stack:
        work = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ["NOTELIFT_HOME"] = str(work)
        os.environ["XDG_CACHE_HOME"] = str(work)
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # for the peer too
        songs = {"quartet": build_song(args.data, work / "song.wav", 240)}
        songs["band"] = build_band(args.data, work / "band.wav", 240)
        if "long" in args.only:
            songs["40 minutes"] = build_song(args.data, work / "long.wav", 2400)
        basic_pitch = args.data / "peers/basic_pitch_notes.py"
        example = next((args.data / "corpus" / "chorale").glob("01*/examples/violin.flac"))

        def transcribe(song):
            return ["transcribe", song, "-o", work / "found.csv"]

        def separate(song):
            return ["separate", song, "--notes", song.with_suffix(".csv"), "-o", work / "parts"]

        song = songs["quartet"]
        subprocess.run(
            [sys.executable, "-c", "from notelift.core.separation.warm_up import warm_up; warm_up()"],
            check=True,
        )
        if "commands" in args.only:
            process("transcribe, quartet", NOTELIFT + transcribe(song), args.runs)
            if args.basic_pitch:
                process("  Basic Pitch", [args.basic_pitch, basic_pitch, *transcribe(song)], args.runs)
            process("separate, quartet", NOTELIFT + separate(song), args.runs)
            if (nmf := args.data / "peers/score_nmf.py").exists():
                process("  score-informed NMF", [sys.executable, nmf, *separate(song)], args.runs)
            process(
                "follow, quartet", [*NOTELIFT, "follow", song, "--example", example, "-o", work / "parts"], args.runs
            )
        if "band" in args.only:
            voice = ["separate", songs["band"], "--select", "voice", "-o", work / "voice"]
            process("separate the voice, band", NOTELIFT + voice, args.runs)
            if args.spleeter:
                process("  Spleeter", [args.spleeter, args.data / "peers/spleeter_voice.py", *voice], args.runs)
            process("transcribe, band", NOTELIFT + transcribe(songs["band"]), args.runs)
            if args.spleeter and args.basic_pitch:
                for stem in ("voice", "rest"):  # as Spleeter has just left them
                    peer = [args.basic_pitch, basic_pitch, *transcribe(work / "voice" / f"{stem}.wav")]
                    process(f"  Basic Pitch on Spleeter's {stem}", peer, args.runs)
        if "player" in args.only:
            process("separate a guitarist, band", NOTELIFT + separate(songs["band"]), args.runs)
        if "long" in args.only:
            process("transcribe, 40 minutes", NOTELIFT + transcribe(songs["40 minutes"]), 1)
            process("separate, 40 minutes", NOTELIFT + separate(songs["40 minutes"]), 1)
        if "first-run" in args.only:
            installed = work / "installed"
            pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target"]
            subprocess.run([*pip, installed, HERE.parents[1]], check=True)
            for verb in (transcribe, separate):
                fresh = {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": str(work / verb.__name__)}
                for title in ("first run", "second run"):
                    process(f"{verb.__name__}, quartet, {title}", NOTELIFT + verb(song), 1, **fresh)
        if "iterations" in args.only:
            subprocess.run([sys.executable, HERE / "iterations.py", song], check=True, env=os.environ | AS_THE_APP)
        if "window" in args.only:
            from desktop import Desktop

            desktop = Desktop(stack)
            for title, path in songs.items():
                print(f"window, {title}", flush=True)
                clear_cache()
                subprocess.run(
                    [sys.executable, HERE / "window.py", path, str(time.time())], env=desktop.environment, check=True
                )


if __name__ == "__main__":
    main()
