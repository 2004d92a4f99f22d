"""The SIMULATED walk of ``exports``, in the layouts that devices and their software write.

Each writer takes a folder and gives the path to inspect. The binary ones follow the makers'
descriptions of their formats, and share no code with fogkit's readers.
"""

import functools
import gzip
import json
import operator
import struct
import zipfile
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import pandas as pd
import scipy.io
import xlwt
from exports import ACC, GYRO, TIME_S, UNIX_S, frame, stamps
from helpers import G

START = datetime(2023, 11, 14, 22, 13, 20)  # UNIX_S
MICROSECONDS = UNIX_S * 10**6 + 10_000 * np.arange(len(ACC))


def csv(*columns, sep=","):
    """Rows of these columns and blocks of columns, without a header."""
    table = pd.concat([pd.DataFrame(column) for column in columns], axis=1)
    return table.to_csv(index=False, header=False, sep=sep, lineterminator="\n")


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def twelve_bits(counts):
    return "".join(f"{int(count) & 0xFFF:03X}" for count in np.ravel(counts))


def cwa(folder, gyroscope=False, acc=ACC):
    """An AX3 packs 120 samples into a packet, and an AX6 holds 40."""
    header = bytearray(b"MD\xfc\x03".ljust(1024, b"\0"))
    header[4], header[35], header[36] = (0x64, 0x02, 0x4A) if gyroscope else (0, 0, 0x4A)
    if gyroscope:  # 2,000 deg/s and 8 g at the ends of 16 bits
        rows = np.hstack([GYRO * 32768 / 2000, acc * 4096]).round().astype("<i2")
        scales, form, count = 4 << 13 | 2 << 10, 0x62, 40
    else:
        x, y, z = ((acc * 256).round().astype(int) // 2 & 0x3FF).T  # with an exponent of 1
        rows, scales, form, count = (1 << 30 | z << 20 | y << 10 | x).astype("<u4"), 0, 0x30, 120
    packets = []
    for number, first in enumerate(range(0, len(rows), count)):
        second = -(-first // 100)  # the stamp is that of the next whole second's sample
        t = START + timedelta(seconds=second)
        stamp = (t.year - 2000) << 26 | t.month << 22 | t.day << 17
        stamp |= t.hour << 12 | t.minute << 6 | t.second
        facts = (0, 0, number, stamp, scales, 0, 0, 200, 0x4A, form, 100 * second - first, count)
        body = b"AX" + struct.pack("<HHIIIHHBBBBhH", 508, *facts) + rows[first:][:count].tobytes()
        packets.append(body + struct.pack("<H", -sum(struct.unpack("<255H", body)) & 0xFFFF))
    return saved(folder / "p1.cwa", bytes(header) + b"".join(packets))


def geneactiv_bin(folder, acc=ACC):
    gains, offsets = np.array([25_000, 25_600, 24_800]), np.array([-1800, 400, 1100])
    lines = ["Device Identity", "Device Type:GENEActiv", "", "Configuration Info"]
    lines += ["Measurement Frequency:100 Hz", "Time Zone:GMT +01:00", "", "Subject Info"]
    lines += ["Device Location Code:back"] + [""] * 37 + ["Calibration Data"]
    for axis, gain, offset in zip("xyz", gains, offsets):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    lines += ["Volts:54", "Lux:997", "", "Memory Status", f"Number of Pages:{len(acc) // 300}", ""]
    counts = np.column_stack([((acc * gains + offsets) / 100).round(), np.zeros(len(acc))])
    for page, rows in enumerate(counts.reshape(-1, 300, 4)):
        time = START + timedelta(seconds=3 * page)
        lines += ["Recorded Data", "Device Unique Serial Code:1", f"Sequence Number:{page}"]
        lines += [f"Page Time:{time}:000", "Unassigned:", "Temperature:30.0"]
        lines += ["Battery voltage:4.0", "Device Status:Recording", "Measurement Frequency:100.0"]
        lines.append(twelve_bits(rows))
    return saved(folder / "p1.bin", "\r\n".join([*lines, ""]))


def gt3x(folder, bits=12, seconds=range(12), acc=ACC, events=None, facts="Serial Number: MOS1"):
    """With ``bits`` of None, the oldest layout, which has no records. ``events`` are by second."""
    counts, log = (acc * 256).round(), []
    for second in seconds:
        rows = counts[100 * second :][:100]
        payload = bytes.fromhex(twelve_bits(rows[:, [1, 0, 2]])) if bits != 16 else b""
        kind, payload = (0x1A, rows.astype("<i2").tobytes()) if bits == 16 else (0, payload)
        log.append(gt3x_record(kind, UNIX_S + second, payload) if bits else payload)
    if events:
        marks = [gt3x_record(0x03, UNIX_S + second, event) for second, event in events.items()]
        log = sorted([*marks, *log], key=lambda record: struct.unpack_from("<I", record, 2))
    # The rate and the scale, the latter as a fraction of 24 bits and a power of two.
    settings = struct.pack("<HHIHHI", 1, 10, 100, 0, 55, 9 << 24 | 0x400000)
    ticks = (UNIX_S + 62_135_596_800) * 10**7
    info = f"{facts}\r\nSample Rate: 100\r\nStart Date: {ticks}\r\n"
    with zipfile.ZipFile(folder / "p1.gt3x", "w") as archive:
        if bits:
            archive.writestr("log.bin", gt3x_record(0x15, UNIX_S, settings) + b"".join(log))
        else:
            archive.writestr("activity.bin", b"".join(log))
        archive.writestr("info.txt", info)
    return folder / "p1.gt3x"


def gt3x_record(kind, second, payload):
    record = struct.pack("<BBIH", 0x1E, kind, second, len(payload)) + payload
    return record + bytes([~functools.reduce(operator.xor, record) & 0xFF])


def edf(folder, annotations=(), acc=ACC):
    signals = [edfio.EdfSignal(np.sin(np.arange(len(acc) // 100)), 1, label="Temperature")]
    signals += [
        edfio.EdfSignal(1000 * x, 100, label=f"Accelerometer {axis}", physical_dimension="mg")
        for axis, x in zip("xyz", acc.T)
    ]
    recording = edfio.Recording(startdate=START.date())
    content = edfio.Edf(
        signals, recording=recording, starttime=START.time(), annotations=annotations
    )
    return saved(folder / "p1.edf", content.to_bytes())


def older_opal(folder):
    with h5py.File(folder / "p1.h5", "w") as file:
        file.attrs["CaseIdList"], file.attrs["MonitorLabelList"] = [b"SI-1"], [b"Lumbar"]
        file["SI-1/Time"] = MICROSECONDS
        file["SI-1/Calibrated/Accelerometers"] = ACC * G
        file["SI-1/Calibrated/Gyroscopes"] = np.radians(GYRO)
    return folder / "p1.h5"


def mobilise_d(folder, trials=("Trial1",)):
    sensor = {"Acc": ACC, "Gyr": GYRO, "Fs": {"Acc": 100.0}, "Timestamp": UNIX_S + TIME_S}
    test = {trial: {"SU": {"LowerBack": sensor}} for trial in trials}
    scipy.io.savemat(folder / "data.mat", {"data": {"TimeMeasure1": {"Test5": test}}})
    return folder / "data.mat"


def mobilise_d_in_hdf5(folder, acc=ACC):
    with h5py.File(folder / "data.mat", "w", userblock_size=512) as file:
        sensor = file.create_group("data/TimeMeasure1/Recording4/SU/LowerBack")
        sensor["Acc"], sensor["Fs/Acc"] = acc.T, [[100.0]]
    with (folder / "data.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "data.mat"


def plain_matlab(folder):
    variables = {"acc": ACC.T, "gyro": GYRO, "Fs": 100, "emg": np.ones(5000), "who": "someone"}
    scipy.io.savemat(folder / "p1.mat", {"walk": variables}, do_compression=True)
    return folder / "p1.mat"


def old_workbook(folder):
    """As phyphox writes one, but named as if it were text."""
    book = xlwt.Workbook()
    sheets = [("Linear Acceleration", "m/s^2", ACC - 1), ("Accelerometer", "m/s^2", ACC * G)]
    for name, unit, values in [*sheets, ("Gyroscope", "rad/s", np.radians(GYRO))]:
        sheet = book.add_sheet(name)
        names = ["Time (s)", *(f"{axis} ({unit})" for axis in "XYZ")]
        for i, row in enumerate([names, *np.column_stack([TIME_S, values]).tolist()]):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(folder / "p1.csv")
    return folder / "p1.csv"


def gzipped(folder):
    return saved(folder / "p1.csv.gz", gzip.compress(frame().to_csv(index=False).encode(), mtime=0))


def actigraph_heading(form="M/d/yyyy", date="11/14/2023", epoch="00:00:00"):
    return (
        f"--- Data File Created By ActiGraph GT3X+ date format {form} at 100 Hz  Filter Normal\n"
        f"Serial Number: X\nStart Time 22:13:20\nStart Date {date}\n"
        f"Epoch Period (hh:mm:ss) {epoch}\nDownload Time 23:00:00\nDownload Date {date}\n"
        "Current Memory Address: 0\nCurrent Battery Voltage: 4.00     Mode = 12\n----------\n"
    )


def actigraph(folder, acc=ACC):
    names = "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    return saved(folder / "p1.csv", actigraph_heading() + names + csv(acc))


def actigraph_with_commas(folder):
    names = "Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    commas = np.char.replace(ACC.astype(str), ".", ",")
    rows = csv(stamps("%d.%m.%Y %H:%M:%S.%f", START).str[:-3], commas)
    return saved(folder / "p1.csv", actigraph_heading("dd.MM.yyyy", "14.11.2023") + names + rows)


def geneactiv_csv(folder):
    lines = ["Device Type,GENEActiv", "Measurement Frequency,100.0 Hz", "Notes," + "\0" * 200]
    lines += ["Device Location Code,back"] + [""] * 96
    extras = np.tile([0, 1, 30.1], (len(ACC), 1))
    rows = csv(stamps("%Y-%m-%d %H:%M:%S:%f", START).str[:-3], ACC, extras)
    return saved(folder / "p1.csv", "\n".join([*lines, rows]))


def ax6_csv(folder):
    return saved(folder / "p1.csv", csv(UNIX_S + TIME_S, ACC, GYRO))


def opal_csv(folder):
    heading = "Format=7,11,,,Lumbar,,,,12,,,Left Foot,,,\nTime"
    heading += ",Accelerometer,,,Gyroscope,,,Barometer" * 2 + "\n" + ",X,Y,Z,X,Y,Z," * 2 + "\n"
    rotation = np.radians(GYRO)
    rows = csv(MICROSECONDS, ACC * G, rotation, TIME_S, ACC[::-1] * G, rotation, TIME_S)
    return saved(folder / "p1.csv", heading + rows)


def trigno_discover(folder):
    names = ["EMG 1 (mV)", *(f"ACC {a} (G)" for a in "XYZ"), *(f"GYRO {a} (deg/s)" for a in "XYZ")]
    lines = ["Application:, Trigno Discover (1.6.4)", "Date/Time:, 11/14/2023 10:13:20 PM"]
    lines += ["Collection Length (seconds):, 12", "Lumbar (1), , , , , , , Left shank (2)"]
    lines += ["sensor mode: 65, , , , , , , sensor mode: 65", ", ".join(names * 2)]
    lines.append(", ".join((["400 Hz"] + ["100 Hz"] * 6) * 2))
    emg = np.sin(np.arange(4800)).round(3)
    return saved(folder / "p1.csv", "\n".join([*lines, csv(emg, ACC, GYRO, emg, ACC[::-1], GYRO)]))


def emgworks(folder):
    names = ["X[s]", "Back: EMG 1"] + [n for a in "XYZ" for n in ("X[s]", f"Back: ACC.{a} 1")]
    emg = np.column_stack([np.arange(2400) / 200, np.sin(np.arange(2400))])
    columns = [column for x in ACC.T for column in (TIME_S, x)]
    heading = "Label: Back: EMG 1 Sampling frequency: 2e+002\n" + ",".join(names) + "\n"
    return saved(folder / "p1.csv", heading + csv(emg, *columns))


def delsys_with_rates_in_names(folder, heading="(1)Lumbar,,,\n", rate="100.000"):
    """Discover 1.4 and the programming interface write no times, and pad to the EMG's length."""
    names = ["EMG 1 (1259Hz)", *(f"ACC {axis} ({rate})" for axis in "XYZ")]
    rows = csv(np.sin(np.arange(4800)).round(3), ACC)
    return saved(folder / "p1.csv", heading + ",".join(names) + "\n" + rows)


def emgworks_columns(sensor, acc=ACC, time_s=TIME_S):
    """One column of times serves all of a sensor's channels."""
    kinds = [("Acc", "g"), ("Gyro", "deg/sec")]
    names = [f"{sensor}: {kind} 1.{axis} (IM) [{unit}]" for kind, unit in kinds for axis in "XYZ"]
    return pd.DataFrame(np.column_stack([time_s, acc, GYRO]), columns=["X [s]", *names])


def emgworks_with_one_clock(folder):
    return saved(folder / "p1.csv", emgworks_columns("Back").to_csv(index=False))


def emgworks_workbook(folder):
    sensors = [emgworks_columns("Back"), emgworks_columns("Left shank", ACC[::-1])]
    pd.concat(sensors, axis=1).to_excel(folder / "p1.xlsx", index=False)
    return folder / "p1.xlsx"


def noraxon(folder):
    heading = 'type,begin_time,frequency,count,version,name\nrecord,0,100,1200,3.18,"walk"\n\n'
    sensors = [("Pelvis", ""), ("Shank", " LT"), ("Shank", " RT")]
    names = [f'"{site} Accel Sensor {a}{side},mG"' for site, side in sensors for a in "XYZ"]
    names = ['"Time,s"', *names, *(f'"Pelvis Rot {a},"' for a in "XYZ")]
    for quantity, unit in [("Acceleration", "mG"), ("Gyroscope", "deg/s")]:
        names += [f"Noraxon MyoMotion-Segments-Pelvis-{quantity}-{a} ({unit})" for a in "xyz"]
    rows = csv(TIME_S, 1000 * ACC, 1000 * ACC[::-1], 1010 * ACC, ACC, ACC - 1, GYRO)
    return saved(folder / "p1.csv", heading + ",".join(names) + "\n" + rows)


def physics_toolbox(folder):
    """Every second row comes from the gyroscope, and repeats the g-force."""
    rows = csv(
        np.arange(2400) / 200, *(np.repeat(x, 2, 0) for x in (ACC, ACC - 1, np.radians(GYRO)))
    )
    return saved(folder / "p1.csv", "time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz\n" + rows)


def two_header_rows(folder):
    heading = "sensor,back,back,back,left_foot,left_foot,left_foot\naxis" + ",acc_x,acc_y,acc_z" * 2
    return saved(folder / "p1.csv", heading + "\n" + csv(TIME_S, ACC, ACC[::-1]))


def phyphox(folder):
    sensors = [("Accelerometer", "m/s^2", ACC * G), ("Gyroscope", "rad/s", np.radians(GYRO))]
    for name, unit, values in [*sensors, ("Magnetometer", "µT", ACC)]:
        names = ",".join(['"Time (s)"', *(f'"{axis} ({unit})"' for axis in "XYZ")])
        saved(folder / "walk" / f"{name}.csv", names + "\n" + csv(TIME_S, values))
    return folder / "walk"


def metamotion(folder, device="back_MetaWear_AA00", acc=ACC):
    """Its gyroscope runs twice as fast, and starts a little earlier."""
    fast_s = np.arange(-3, 2400) / 200
    rotation = np.column_stack([np.interp(fast_s, TIME_S, x) for x in GYRO.T])
    sensors = [("Accelerometer_100.000Hz", "g", TIME_S, acc)]
    for name, unit, time_s, values in [
        *sensors,
        ("Gyroscope_200.000Hz", "deg/s", fast_s, rotation),
    ]:
        names = ",".join(["epoch (ms)", *(f"{axis}-axis ({unit})" for axis in "xyz")])
        rows = csv((1000 * (UNIX_S + time_s)).round().astype(int), values)
        saved(folder / "walk" / f"{device}_{name}_1.4.5.csv", names + "\n" + rows)
    return folder / "walk"


def sensor_logger(folder, android=True, standardised=False, name="walk", **changed):
    """``changed`` gives a file other samples, or a text, or with None leaves it out."""
    sign = 1 if android or standardised else -1
    gravity = np.tile([G, 0, 0], (len(ACC), 1))
    files = {"Accelerometer": sign * (ACC * G - gravity), "Gravity": sign * gravity}
    files |= {"Gyroscope": np.radians(GYRO), "GyroscopeUncalibrated": np.radians(GYRO + 1)}
    facts = f"3,{'android' if android else 'ios'},{str(standardised).lower()}"
    files |= {"Annotation": "", "Metadata": f"version,platform,standardisation\n{facts}\n"}
    if android:
        files |= {"TotalAcceleration": ACC * G, "AccelerometerUncalibrated": ACC * G + 0.5}
    with zipfile.ZipFile(folder / f"{name}.zip", "w") as archive:
        for stem, content in (files | changed).items():
            if isinstance(content, np.ndarray):
                rows = csv(1000 * MICROSECONDS, TIME_S, content[:, ::-1])
                content = "time,seconds_elapsed,z,y,x\n" + rows
            if content is not None:
                archive.writestr(f"{stem}.csv", content)
    return folder / f"{name}.zip"


def core_motion(folder):
    """An iPhone's acceleration is reversed, and comes in two parts."""
    quantities = ("attitude", "gravity", "rotationRate", "userAcceleration")
    names = ",".join(["time", *(f"{name}.{axis}" for name in quantities for axis in "xyz")])
    gravity = np.tile([-0.8, 0, 0.6], (len(ACC), 1))
    rows = csv(TIME_S, ACC, gravity, np.radians(GYRO), -ACC - gravity)
    return saved(folder / "p1.csv", names + "\n" + rows)


def sensor_log(folder):
    """The iPhone app SensorLog. It logs each row a little after the sensor stamped it."""
    names = ["loggingTime(txt)", "accelerometerTimestamp_sinceReboot(s)"]
    names += [f"accelerometerAcceleration{axis}(G)" for axis in "XYZ"]
    names += [f"gyroRotation{axis}(rad/s)" for axis in "XYZ"]
    logged_s = TIME_S + np.random.default_rng(0).uniform(0, 0.004, len(ACC))
    logged = (START + pd.to_timedelta(logged_s, "s")).strftime("%Y-%m-%dT%H:%M:%S.%f")
    rows = csv(logged, 6200 + TIME_S, -ACC, np.radians(GYRO))
    return saved(folder / "p1.csv", ",".join(names) + "\n" + rows)


def bids(folder):
    """The rate is stated once, at the dataset's root. A freeze lasts from 2 to 3.5 s."""
    stem = folder / "study/sub-01/motion/sub-01_task-walk"
    channels = [
        f"c{kind}{axis}\t{axis}\t{kind}\tLowerBack\t{unit}\n"
        for kind, unit in [("GYRO", "deg/s"), ("ACCEL", "m/s^2")]
        for axis in "xyz"
    ]
    files = {
        "_tracksys-imu_channels.tsv": "name\tcomponent\ttype\ttracked_point\tunits\n"
        + "".join(channels),
        "_tracksys-imu_motion.tsv": csv(GYRO, ACC * G, sep="\t"),
        "_events.tsv": "onset\tduration\tvalue\ttrial_type\n2\t1.5\t7\tfreeze\n5\tn/a\t8\tbeep\n",
    }
    for ending, text in files.items():
        saved(stem.with_name(stem.name + ending), text)
    saved(folder / "study/task-walk_motion.json", json.dumps({"SamplingFrequency": 100}))
    return folder / "study"


# Each writer, the error in g that its rounding allows, and whether it holds rotation.
DEVICES = {
    "AX3": (cwa, 0.006, False),
    "AX6": (functools.partial(cwa, gyroscope=True), 2e-4, True),
    "GENEActiv": (geneactiv_bin, 0.0021, False),
    "gt3x of 12 bits": (gt3x, 0.002, False),
    "gt3x of 16 bits": (functools.partial(gt3x, bits=16), 0.002, False),
    "oldest gt3x": (functools.partial(gt3x, bits=None), 0.002, False),
    "EDF+": (edf, 1e-4, False),
    "EDF": (functools.partial(edf, annotations=None), 1e-4, False),
    "older Opal": (older_opal, 1e-5, True),
    "Mobilise-D": (mobilise_d, 1e-5, True),
    "Mobilise-D 7.3": (mobilise_d_in_hdf5, 1e-5, False),
    "MATLAB": (plain_matlab, 1e-5, True),
    "old workbook": (old_workbook, 1e-5, True),
    "gzip": (gzipped, 1e-5, False),
    "ActiGraph CSV": (actigraph, 1e-5, False),
    "ActiGraph with commas": (actigraph_with_commas, 1e-5, False),
    "GENEActiv CSV": (geneactiv_csv, 1e-5, False),
    "AX6 CSV": (ax6_csv, 1e-5, True),
    "Opal CSV": (opal_csv, 1e-5, True),
    "Trigno Discover": (trigno_discover, 1e-5, True),
    "EMGworks": (emgworks, 1e-5, False),
    "EMGworks with one clock": (emgworks_with_one_clock, 1e-5, True),
    "EMGworks workbook": (emgworks_workbook, 1e-5, True),
    "Delsys with rates in its names": (delsys_with_rates_in_names, 1e-5, False),
    "Noraxon": (noraxon, 1e-5, True),
    "Physics Toolbox": (physics_toolbox, 1e-5, True),
    "two header rows": (two_header_rows, 1e-5, False),
    "phyphox": (phyphox, 1e-5, True),
    "MetaMotion": (metamotion, 1e-5, True),
    "Sensor Logger": (sensor_logger, 1e-5, True),
    "Sensor Logger on iOS": (functools.partial(sensor_logger, android=False), 1e-5, True),
    "Core Motion": (core_motion, 1e-5, True),
    "SensorLog": (sensor_log, 1e-5, True),
    "BIDS": (bids, 1e-5, True),
}
