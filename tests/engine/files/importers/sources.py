"""One made-up wave, written as each instrument lays out its files."""

from pathlib import Path

import numpy as np
import xlsxwriter

CASES = Path(__file__).with_name("cases")
COUNT = 60
TIME = np.arange(COUNT) * 0.002
VOLTS = np.round(0.25 + 4 * np.exp(-(((TIME - 0.05) / 0.012) ** 2)), 4)
COUNTS = np.round(VOLTS * 1023 / 5).astype(int)
MICROS = 1360 + 2000 * np.arange(COUNT)
PAIRS = list(zip(TIME, VOLTS, strict=True))
BOARD = list(zip(COUNTS, MICROS, strict=True))


def lines(*parts):
    return "".join(
        f"{line}\n" for part in parts for line in ([part] if type(part) is str else part)
    )


def spanish(number):
    return f"{number:,}".replace(",", ".")


def tektronix(settings, ending=","):
    cells = [*settings, *[",,"] * COUNT]
    return lines(
        f"{c},{t - 0.04:16.12f},{v:10.5f}{ending}" for c, (t, v) in zip(cells, PAIRS, strict=False)
    )


def labview(x_columns, names, units, rows, segments=1):
    block = lines(
        "Channels\t1\t",
        f"Samples\t{COUNT // segments}\t",
        f"Y_Unit_Label\t{units}\t",
        "X0\t0,0000000000000000E+0\t",
        "Delta_X\t0,002000\t",
        "***End_of_Header***\t\t",
        f"X_Value\t{names}\tComment",
    )
    parts = np.array_split([row.replace(".", ",") for row in rows], segments)
    top = ["LabVIEW Measurement\t", "Writer_Version\t2", "Separator\tTab", "Decimal_Separator\t,"]
    top += [f"X_Columns\t{x_columns}", "Time\t09:51:39,19", "***End_of_Header***\t"]
    return lines(top) + "".join(f"\t\n{block}{lines(part.tolist())}" for part in parts)


def stamped(rows):
    return lines(f"19:23:{11.891 + 0.002 * at:06.3f} -> {row}" for at, row in enumerate(rows))


SIGLENT_SETTINGS = [
    f"Record Length,Analog:{COUNT}",
    "Sample Interval,CH1:0.002",
    "Vertical Units,CH1:mV,,",
    "Vertical Scale,CH1:500.00,,",
    "Horizontal Units,ms,,",
    "Horizontal Scale,10.0,,",
    "Model Number,SDS1104X-E,,",
    "Source,CH1",
]
IN_VOLTS = {
    "rigol": lines(
        "X,CH1,Start,Increment,",
        "Sequence,Volt,-4.000000e-02,2.000000e-03",
        (f"{at},{v:.4e}," for at, v in enumerate(VOLTS)),
    ),
    "rigol, empty index": lines(
        "X,CH1,Start,Increment,", "Sequence,Volt,-4e-02,2e-03", (f",{v:.4e}," for v in VOLTS)
    ),
    "rigol, no index": lines(
        "CH1,CH2,Start,Increment,", "Volt,Volt,-4e-02,2e-03", (f"{v:.4e},0.0," for v in VOLTS)
    ),
    "rigol, index named but absent": lines(
        "X,CH1,CH2,Start,Increment,",
        "Sequence,Volt,Volt,-4e-02,2e-03",
        (f"{v:.4e},0.0," for v in VOLTS),
    ),
    "rigol, with times": lines("X,CH1,", "Second,Volt,", (f"{t:.5e},{v:.4e}," for t, v in PAIRS)),
    "keysight": lines(
        "x-axis,1,2",
        "second,Volt,Volt",
        "-42.0E-03,,",
        (f"{(t - 0.04) * 1e3:+.2f}E-03,{v * 1e3:+.2f}E-03,+0.0E+00" for t, v in PAIRS),
    ),
    "tektronix": tektronix(
        [
            "Record Length,6.000000e+01,",
            "Sample Interval,2.000000e-03,",
            ",,",
            "Source,CH1,",
            "Vertical Units,V,",
            "Vertical Scale,5.000000e-01,",
            "Horizontal Units,s,",
        ]
    ),
    "tektronix, quoted": tektronix(
        ['"Record Length",60,"Points"', '"Sample Interval",2e-3,s', '"",,'], ""
    ),
    "tektronix, settings on top": lines(
        ["Model,MSO44", "Horizontal Units,s", "Sample Interval,2e-03", f"Record Length,{COUNT}"],
        ["Vertical Units,V", ",", "TIME,CH1"],
        (f"{t:.4e},{v}" for t, v in PAIRS),
    ),
    "siglent": lines(SIGLENT_SETTINGS, "Second,Volt", (f"{t:.11f},{v:.5f}" for t, v in PAIRS)),
    "siglent, value": lines(SIGLENT_SETTINGS, "Second,Value", (f"{t:E},{v:E}" for t, v in PAIRS)),
    "picoscope": lines(
        ["Tid;Kanal A", "(ms);(mV)", ""],
        (f"{t * 1e3 - 40:.8f};{v * 1e3:.8f}".replace(".", ",") for t, v in PAIRS),
    ),
    "labview, no x": labview("No", "Voltage", "Volts", [f"\t{v:.6f}" for v in VOLTS]),
    "labview, one x": labview("One", "Voltage", "Volts", [f"{t:.6f}\t{v:.6f}" for t, v in PAIRS]),
    "labview, segments": labview("No", "Voltage", "Volts", [f"\t{v:.6f}" for v in VOLTS], 3),
    "teleplot": lines(f">p:{round(t * 1e3) + 500}:{v}§V" for t, v in PAIRS),
}
IN_COUNTS = {
    "plx-daq, saved in Spain": lines(
        "Time;Señal (0-1023);t (microsegundos)", (f"10:12:40;{x};{spanish(t)}" for x, t in BOARD)
    ),
    "plx-daq, the lab's labels in Spain": lines(
        "Time;x;t(s)", (f"10:12:40;{x};{spanish(t)}" for x, t in BOARD)
    ),
    "plx-daq, saved as CSV": lines("Time,x,t(s)", (f"10:12:40 AM,{x},{t}" for x, t in BOARD)),
    "plx-daq, three clocks": lines(
        "Date, Time, Timer, Counter, millis, A0",
        (
            f"21/12/2016,10:12:40,{0.5 + at // 8 / 64},{at},{t // 1000},{x}"
            for at, (x, t) in enumerate(BOARD)
        ),
    ),
    "plx-daq, raw lines": lines(
        "CLEARDATA", "LABEL,Time,x,t(s)", (f"DATA,TIME,{x},{t}" for x, t in BOARD)
    ),
    "monitor, plx-daq": stamped(["LABEL,Time,x,t(s)", *(f"DATA,TIME,{x},{t}" for x, t in BOARD)]),
    "monitor, plain": stamped(["Ready. Shut the valve!", *(f"{t},{x}" for x, t in BOARD)]),
    "monitor, plotter": stamped(["Starting", *(f"us:{t},p:{x}" for x, t in BOARD)]),
    "board, no heading": lines("Ready", (f"{t} {x}" for x, t in BOARD)),
}


def write_workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return path
