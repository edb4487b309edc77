//! NumPy's `.npy`.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    Request,
    matrix::{ByteOrder, Matrix, rows_and_dimension},
    quote,
    scalar::Scalar,
    source::Source,
};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 16;
/// How much of a column-major array is turned into rows at a time.
const BLOCK_BYTES: usize = 8 << 20;

pub(super) fn open(mut source: Source, request: &Request) -> Result<Matrix> {
    ensure!(source.starts_with(MAGIC)?, "this does not start as a .npy file does");
    let length_bytes = match source.take(8)?[6] {
        1 => 2,
        2 | 3 => 4,
        version => bail!("version {version} of the .npy format is not supported"),
    };
    let length = source.take(length_bytes)?.iter().rfold(0, |n, &byte| n << 8 | usize::from(byte));
    ensure!(length <= MAX_HEADER, "the .npy header is too long to be that of a numeric array");
    let header = String::from_utf8_lossy(source.take(length)?).replace('"', "'").replace(' ', "");
    let between = |start: &str, end: char| Some(header.split_once(start)?.1.split_once(end)?.0);

    let element = element(between("'descr':'", '\'').unwrap_or("a record"))?;
    let axes = between("'shape':(", ')').and_then(|axes| {
        let axes = axes.split_terminator(',').map(|axis| axis.trim_end_matches('L').parse().ok());
        axes.collect::<Option<Vec<u64>>>()
    });
    let axes = axes.context("the .npy header has no valid shape")?;
    let (rows, dimension) = rows_and_dimension(&axes, request)?;
    if !header.contains("'fortran_order':False") {
        ensure!(header.contains("'fortran_order':True"), "the .npy header has no axis order");
        if axes.len() > 1 {
            let turned = Transposed::new(source, &axes[1..], rows, element.0.size())?;
            source = Source::plain(Box::new(turned));
        }
    }
    Ok(Matrix::new(source, element, (rows, dimension), request.want.kind))
}

fn element(description: &str) -> Result<(Scalar, ByteOrder)> {
    let scalar = match description.trim_start_matches(['<', '>', '|', '=']) {
        "b1" => Scalar::Bool,
        "u1" => Scalar::U8,
        "i1" => Scalar::I8,
        "u2" => Scalar::U16,
        "i2" => Scalar::I16,
        "u4" => Scalar::U32,
        "i4" => Scalar::I32,
        "u8" => Scalar::U64,
        "i8" => Scalar::I64,
        "f2" => Scalar::F16,
        "f4" => Scalar::F32,
        "f8" => Scalar::F64,
        _ => bail!("the array's element type is {}, not a real number", quote(description)),
    };
    Ok((scalar, if description.starts_with('>') { ByteOrder::Big } else { ByteOrder::Little }))
}

/// A column-major array, read row by row. A row is spread over the whole stream, which may be a
/// pipe or gzipped, so the array is first copied to a temporary file.
struct Transposed {
    file: File,
    /// For each value of a row, the column of the file that holds it.
    columns: Vec<u64>,
    rows: u64,
    next: u64,
    size: usize,
    block: io::Cursor<Vec<u8>>,
}

impl Transposed {
    fn new(mut source: Source, inner_axes: &[u64], rows: u64, size: usize) -> Result<Self> {
        let (mut columns, mut stride) = (vec![0], 1);
        for &axis in inner_axes.iter().filter(|&&axis| axis > 1) {
            columns =
                columns.iter().flat_map(|&c| (0..axis).map(move |i| c + i * stride)).collect();
            stride *= axis;
        }
        let declared = u128::from(rows) * u128::from(stride) * size as u128;
        let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
        let mut length = 0;
        while length <= declared
            && let bytes @ [_, ..] = source.peek(1)?
        {
            file.write_all(bytes).context("cannot write a temporary file")?;
            let count = bytes.len();
            source.consume(count);
            length += count as u128;
        }
        ensure!(length >= declared, "the file is cut short: its header declares {rows} records");
        ensure!(length == declared, "the file is longer than its header declares");
        Ok(Self { file, columns, rows, next: 0, size, block: io::Cursor::default() })
    }

    fn load_block(&mut self) -> io::Result<()> {
        let row_bytes = self.columns.len() * self.size;
        let rows = (self.rows - self.next).min((BLOCK_BYTES / row_bytes).max(1) as u64);
        let mut block = vec![0; rows as usize * row_bytes];
        let mut run = vec![0; rows as usize * self.size];
        for (at, column) in self.columns.iter().enumerate() {
            self.file.seek(SeekFrom::Start((column * self.rows + self.next) * self.size as u64))?;
            self.file.read_exact(&mut run)?;
            for (row, value) in block.chunks_exact_mut(row_bytes).zip(run.chunks_exact(self.size)) {
                row[at * self.size..][..self.size].copy_from_slice(value);
            }
        }
        self.next += rows;
        self.block = io::Cursor::new(block);
        Ok(())
    }
}

impl Read for Transposed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 && self.next < self.rows {
            self.load_block()?;
        }
        self.block.read(buffer)
    }
}
