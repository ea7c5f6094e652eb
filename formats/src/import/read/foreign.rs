//! Formats that are not read, named so that their owners know what to do.

use crate::error::{Error, Result};

const AS_TEXT: &str = "export it as CSV";
const UNPACK: &str = "unpack it, and give the files in it";
const DIGITISE: &str = "copy its numbers into a text file, or digitise its curves";

/// The first bytes, the format, and the advice.
const MARKS: &[(&[u8], &str, &str)] = &[
    (
        b"MATLAB 7.3",
        "a MAT 7.3 (HDF5) file",
        "save it again with -v7",
    ),
    (
        b"# Created by Octave",
        "an Octave text file",
        "save it again with -v7",
    ),
    (b"\x89HDF\r\n", "an HDF5 file", AS_TEXT),
    (b"CDF\x01", "a NetCDF file", AS_TEXT),
    (b"TDSm", "a LabVIEW TDMS file", "export it as .lvm or CSV"),
    (b"CPYA", "an Origin project", AS_TEXT),
    (b"CPYUA", "an Origin project", AS_TEXT),
    (b"PAR1", "a Parquet file", AS_TEXT),
    (b"SQLite format 3", "an SQLite database", AS_TEXT),
    (
        b"\x80\x02",
        "a Python pickle",
        "save its arrays with numpy.savez",
    ),
    (
        b"\x80\x03",
        "a Python pickle",
        "save its arrays with numpy.savez",
    ),
    (
        b"\x80\x04\x95",
        "a Python pickle",
        "save its arrays with numpy.savez",
    ),
    (
        b"\x80\x05\x95",
        "a Python pickle",
        "save its arrays with numpy.savez",
    ),
    (b"AG10", "a Keysight binary waveform", AS_TEXT),
    (b"RG01", "a Rigol binary waveform", AS_TEXT),
    (b"\xa5\xa5\x00\x00", "a Rigol binary waveform", AS_TEXT),
    (b"\x0f\x0f:WFM#", "a Tektronix binary waveform", AS_TEXT),
    (b":WFMP", "a Tektronix ISF waveform", AS_TEXT),
    (b"WAVEDESC", "a LeCroy binary waveform", AS_TEXT),
    (b"%PDF-", "a PDF document", DIGITISE),
    (b"\x89PNG", "a PNG image", DIGITISE),
    (b"\xff\xd8\xff", "a JPEG image", DIGITISE),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
    (
        b"version https://git-lfs",
        "a Git LFS pointer",
        "download the file that it stands for",
    ),
];

fn refusal(format: &str, advice: &str) -> Error {
    Error::new(format!("this is {format}, which cannot be read: {advice}"))
}

pub(super) fn refuse(bytes: &[u8]) -> Result<()> {
    // An instrument's answer begins with its length, as in `#9000001234`.
    let bytes = bytes
        .strip_prefix(b"#9")
        .and_then(|rest| rest.get(9..))
        .unwrap_or(bytes);
    match MARKS.iter().find(|mark| bytes.starts_with(mark.0)) {
        Some((_, format, advice)) => Err(refusal(format, advice)),
        None => Ok(()),
    }
}

pub(super) fn refuse_text(text: &str) -> Result<()> {
    let start = text.trim_start();
    let start = start[..start.floor_char_boundary(20)].to_lowercase();
    if start.starts_with("<!doctype html") || start.starts_with("<html") {
        Err(refusal("a web page", "download the data file itself"))
    } else if start.starts_with("<?xml") {
        Err(refusal("XML of an unknown layout", AS_TEXT))
    } else {
        Ok(())
    }
}
