//! The whole pipeline on real files, against known counts and `wc`.

use std::{
    ffi::OsStr,
    fs,
    os::unix::{ffi::OsStrExt, fs::symlink, net::UnixListener},
    process::{self, Command},
    sync::mpsc,
};

use super::*;

const PATIENCE: Duration = Duration::from_secs(60);

/// An empty folder that is removed when it is dropped.
struct Folder(PathBuf);

impl Folder {
    fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let path =
            env::temp_dir().join(format!("wordcount-{}-{}", process::id(), MADE.fetch_add(1, Ordering::Relaxed)));
        fs::create_dir(&path).unwrap();
        Self(path)
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.join(name)
    }

    fn file(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    fn pipe(&self) -> PathBuf {
        assert!(Command::new("mkfifo").arg(self.path("pipe")).status().unwrap().success());
        self.path("pipe")
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// Gives stdout, stderr and the exit status.
fn wordcount(paths: impl Into<Vec<PathBuf>>) -> (String, String, ExitCode) {
    let (paths, (done, result)) = (paths.into(), mpsc::channel());
    thread::spawn(move || {
        let (mut out, mut errors) = (Vec::new(), Vec::new());
        let status = run(paths, &mut out, Console::new(&mut errors, false));
        done.send((String::from_utf8(out).unwrap(), String::from_utf8(errors).unwrap(), status))
    });
    result.recv_timeout(PATIENCE).expect("wordcount ends")
}

#[track_caller]
fn assert_counts(paths: impl Into<Vec<PathBuf>>, counts: &str) {
    assert_eq!(wordcount(paths), (format!("{counts} total\n"), String::new(), ExitCode::SUCCESS));
}

#[test]
fn small_texts_have_their_known_counts() {
    let folder = Folder::new();
    let texts: [(&[u8], _); 7] = [
        (b"", "0 0 0"),
        (b"x", "0 1 1"),
        (b" \n\n ", "2 0 4"),
        (b"one two\nthree", "1 3 13"),
        (b"a b\tc\nd\x0be\x0cf\rg", "1 7 13"),
        (b"a\x08b\x0ec\x1fd\0e\xff", "0 1 10"),
        ("no\u{a0}break caf\u{e9}\n".as_bytes(), "1 2 16"),
    ];
    for (text, counts) in texts {
        assert_counts([folder.file("text", text)], counts);
    }
}

#[test]
fn word_at_the_edge_of_a_chunk_counts_once() {
    let folder = Folder::new();
    for start in CHUNK_BYTES - 2..=CHUNK_BYTES {
        assert_counts([folder.file("text", " ".repeat(start) + "ab")], &format!("0 1 {}", start + 2));
    }
    assert_counts([folder.file("text", "x".repeat(3 * CHUNK_BYTES))], &format!("0 1 {}", 3 * CHUNK_BYTES));
}

#[test]
fn words_do_not_join_across_files() {
    let folder = Folder::new();
    assert_counts(vec![folder.file("text", "ab"); 5], "0 5 10");
}

#[test]
fn total_equals_that_of_wc_on_more_text_than_the_ring_holds() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(7));
    let alphabet = b"abcdefghij.,'  \t\n\x0b\x0c\r";
    let block: Vec<_> = (0..10_007).map(|_| *random.choice(alphabet).unwrap()).collect();
    let sizes = [0, 1, 30, 100, (BACKLOG + READERS + 2) * CHUNK_BYTES / block.len()];
    let files = sizes.map(|blocks| folder.file(format!("in/{blocks}/text"), block.repeat(blocks)));

    let wc = Command::new("wc").env("LC_ALL", "C").args(files).output().unwrap();
    let wc = String::from_utf8(wc.stdout).unwrap();
    let total: Vec<_> = wc.lines().last().unwrap().split_whitespace().take(3).collect();
    assert_counts([folder.path("in")], &total.join(" "));
}

#[test]
fn no_path_means_the_source_of_the_crate() {
    let default = wordcount([]);
    assert_eq!(default, wordcount([concat!(env!("CARGO_MANIFEST_DIR"), "/../../src").into()]));
    assert!(!default.0.starts_with("0 "), "{default:?}");
}

#[test]
fn links_and_special_files_inside_a_folder_are_skipped() {
    let folder = Folder::new();
    symlink(folder.file("text", "a b\n"), folder.path("link")).unwrap();
    symlink(".", folder.path("loop")).unwrap();
    symlink("missing", folder.path("dangling")).unwrap();
    folder.pipe();
    assert_counts([folder.path("")], "1 2 4");
}

#[test]
fn links_and_pipes_that_are_named_are_read() {
    let folder = Folder::new();
    folder.file("inner/text", "a b\n");
    symlink("inner", folder.path("link")).unwrap();
    let pipe = folder.pipe();
    thread::spawn(|| fs::write(pipe, "c\n"));
    assert_counts([folder.path("link"), folder.path("pipe")], "2 3 6");
}

#[test]
#[cfg_attr(target_vendor = "apple", ignore = "the file system refuses such names")]
fn names_need_not_be_utf8() {
    let folder = Folder::new();
    assert_counts([folder.file(OsStr::from_bytes(b"\xff\xfe"), "a\n"), folder.path("")], "2 2 4");
}

#[test]
fn unreadable_path_is_named_and_the_rest_is_counted() {
    // Permissions do not stop root, but nobody can open these.
    let folder = Folder::new();
    symlink("loop", folder.path("loop")).unwrap();
    UnixListener::bind(folder.path("socket")).unwrap();
    for name in ["missing", "loop", "socket"] {
        let (out, errors, status) = wordcount([folder.path(name), folder.file("text", "a b\n")]);
        assert_eq!((&*out, errors.lines().count(), status), ("1 2 4 total\n", 1, ExitCode::from(1)));
        assert!(errors.starts_with(&format!("wordcount: {}: ", folder.path(name).display())), "{errors}");
    }
}

#[test]
fn closed_stdout_fails_without_a_message() {
    struct ClosedPipe;

    impl Write for ClosedPipe {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::BrokenPipe.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let (folder, mut errors) = (Folder::new(), Vec::new());
    let status = run(vec![folder.path("")], ClosedPipe, Console::new(&mut errors, false));
    assert_eq!((status, errors), (ExitCode::from(1), Vec::new()));
}

#[test]
fn progress_shows_only_on_a_terminal_and_makes_way_for_errors() {
    for (terminal, progress) in [(true, "\r1 of 3 MiB\r          \r"), (false, "")] {
        let mut shown = Vec::new();
        let mut console = Console::new(&mut shown, terminal);
        console.progress(1 << 20, 3 << 20);
        console.error("path", &io::Error::other("why"));
        assert_eq!(String::from_utf8(shown).unwrap(), format!("{progress}wordcount: path: why\n"));
    }
}
