//! Finds the files to count.

use std::{
    fs, io, iter,
    path::{Path, PathBuf},
};

/// Each file under `paths` with its size, or a path with the reason that it cannot be read.
///
/// A path that is named is taken whatever it is: a link is followed, and a pipe is read. Inside a folder only files and
/// folders count, so no link can lead round in a circle and no stray pipe or device can block.
pub fn files(paths: Vec<PathBuf>) -> impl Iterator<Item = Result<(PathBuf, u64), (PathBuf, io::Error)>> {
    let mut pending: Vec<_> = paths.into_iter().rev().map(|path| (fs::metadata(&path), path)).collect();
    iter::from_fn(move || {
        loop {
            match pending.pop()? {
                (Err(error), path) => return Some(Err((path, error))),
                (Ok(file), path) if !file.is_dir() => return Some(Ok((path, file.len()))),
                (Ok(_), folder) => {
                    if let Err(error) = list(&folder, &mut pending) {
                        return Some(Err((folder, error)));
                    }
                }
            }
        }
    })
}

fn list(folder: &Path, pending: &mut Vec<(io::Result<fs::Metadata>, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        match entry.metadata() {
            Ok(other) if !other.is_file() && !other.is_dir() => {}
            metadata => pending.push((metadata, entry.path())),
        }
    }
    Ok(())
}
