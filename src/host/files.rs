//! Reading files, and writing them so that a failure loses nothing of the old file.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::text::{Error, MAX_FILE_BYTES, Result, decode};

const SCRATCH: &str = ".vmdbg-";

/// How often a save starts again because its scratch file has gone.
const MAX_ATTEMPTS: usize = 100;

/// Follows links, even to a file that does not exist. A name such as `/dev/stdout` gives `None`.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Removes the scratch files of interrupted saves. A save in progress holds a lock.
fn remove_leftovers(folder: &Path) {
    let is_random = |rest: &str| rest.len() == 6 && rest.chars().all(char::is_alphanumeric);
    // A new, empty file may be about to be locked.
    let is_begun = |file: Metadata| {
        let age = file.modified().ok().and_then(|time| time.elapsed().ok());
        file.is_file() && (file.len() > 0 || age.is_some_and(|age| age.as_secs() > 1))
    };
    for path in list(folder) {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        if name.strip_prefix(SCRATCH).is_some_and(is_random)
            && path.symlink_metadata().is_ok_and(is_begun)
            && File::open(&path).is_ok_and(|file| file.try_lock().is_ok())
        {
            let _ = std::fs::remove_file(path);
        }
    }
}

/// Gives `new` the owner of `old`, and says whether it can then take its place unnoticed.
#[cfg(unix)]
fn can_replace(new: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn can_replace(_: &File, _: &Metadata) -> bool {
    true
}

/// Writes over the old contents. This keeps everything about the file, but is not atomic.
fn overwrite(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(target)?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Writes a scratch file beside `target`, if one can take its place unnoticed.
///
/// Windows refuses to rename over a file that is open, so this leaves neither file open.
fn stage(target: &Path, bytes: &[u8]) -> io::Result<Option<TempPath>> {
    let (old, folder) = (target.metadata()?, target.parent().unwrap_or(target));
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename checks only the folder's permissions, so this checks the file's.
    drop(OpenOptions::new().write(true).open(target)?);
    remove_leftovers(folder);
    let (file, path) = match tempfile::Builder::new().prefix(SCRATCH).tempfile_in(folder) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Ok(None),
        made => made?.into_parts(),
    };
    // It owns the file, and so closes it before `path` can remove it.
    let fill = |mut file: File| {
        let _ = file.lock();
        file.write_all(bytes)?;
        file.sync_all()?;
        // Even a copy that is given up has shown that there is room.
        let can_replace = can_replace(&file, &old);
        if can_replace {
            file.set_permissions(old.permissions())?;
        }
        io::Result::Ok(can_replace)
    };
    Ok(fill(file)?.then_some(path))
}

/// Unlike tempfile's own rename, that of `std` also works on Windows while another program reads
/// `target`.
fn commit(scratch: TempPath, target: &Path) -> io::Result<()> {
    let scratch = scratch.keep()?;
    std::fs::rename(&scratch, target).inspect_err(|_| drop(std::fs::remove_file(&scratch)))
}

fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut attempts = 1;
    loop {
        let Some(scratch) = stage(target, bytes)? else { return overwrite(target, bytes) };
        match commit(scratch, target) {
            // Closing the scratch file unlocked it, and another save has taken it for a leftover.
            Err(error) if error.kind() == io::ErrorKind::NotFound && attempts < MAX_ATTEMPTS => {
                attempts += 1
            }
            done => return done,
        }
    }
}

/// Reads and decodes a whole stream, refusing one over [`MAX_FILE_BYTES`] before it is all read.
pub fn read_stream(stream: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    stream.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other("it is larger than the limit of 16 MiB"));
    }
    Ok(decode(&bytes))
}

/// The text of a file, or a message that names the file and the cause.
pub fn read_file(path: &Path) -> Result<String> {
    File::open(path)
        .and_then(read_stream)
        .map_err(|error| Error::io(format!("cannot read {}", path.display()), error))
}

/// Writes a new file beside `path` and renames it, unless that would lose its owner or hard links.
pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let bytes = contents.as_ref();
    let is_special = path.exists() && !path.is_file();
    let write = || match destination(path)?.filter(|_| !is_special) {
        None => OpenOptions::new().append(true).open(path)?.write_all(bytes),
        Some(target) => {
            // An empty file shows what permissions a new one gets here.
            let is_new = !target.exists()
                && OpenOptions::new().append(true).create(true).open(&target).map(|_| true)?;
            replace(&target, bytes)
                .inspect_err(|_| drop(is_new.then(|| std::fs::remove_file(&target))))
        }
    };
    write().map_err(|error| Error::io(format!("cannot write {}", path.display()), error))
}

/// The bytes of a file, undecoded.
pub fn read_bytes(path: &Path) -> Option<Vec<u8>> {
    std::fs::read(path).ok()
}

/// A file that holds `text` until it is dropped.
pub fn temporary(text: &str) -> io::Result<impl AsRef<Path> + use<>> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(text.as_bytes())?;
    Ok(file.into_temp_path())
}

pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path)
        .map_err(|error| Error::io(format!("cannot create {}", path.display()), error))
}

/// The entries of a folder. One that cannot be read has none.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

pub fn exists(path: &Path) -> bool {
    path.exists()
}

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

pub fn is_folder(path: &Path) -> bool {
    path.is_dir()
}

/// Whether both exist and are one file.
pub fn is_same(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(target_os = "linux")]
    #[test]
    fn no_file_is_open_when_it_is_renamed_or_removed() {
        let is_open = |path: &Path| {
            let handles = list(Path::new("/proc/self/fd"));
            handles.iter().any(|handle| handle.read_link().is_ok_and(|file| is_same(&file, path)))
        };
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("old");
        let held = File::create(&target).unwrap();
        assert!(is_open(&target));
        drop(held);
        let scratch = stage(&target, b"new").unwrap().unwrap();
        assert!(!is_open(&target) && !is_open(&scratch));
        commit(scratch, &target).unwrap();
        assert_eq!(
            (read_file(&target).unwrap(), list(folder.path())),
            ("new".into(), vec![target])
        );
        assert!(!is_open(temporary("text").unwrap().as_ref()));
    }

    #[test]
    fn saves_into_one_folder_at_once_all_succeed() {
        let folder = tempfile::tempdir().unwrap();
        let save = |name: &str| {
            let path = folder.path().join(name);
            (0..40).for_each(|turn| write_atomically(&path, format!("{turn}")).unwrap());
            read_file(&path).unwrap()
        };
        let saved =
            crate::host::threads::join(|| save("a"), ["b", "c"].map(|name| move || save(name)));
        assert_eq!((saved, list(folder.path()).len()), (vec!["39".to_owned(); 3], 3));
    }

    #[test]
    fn an_endless_stream_is_refused() {
        assert!(read_stream(io::repeat(b'x')).unwrap_err().to_string().contains("16 MiB"));
    }
}
