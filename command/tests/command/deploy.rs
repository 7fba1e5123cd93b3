//! `run`, `env`, `install`, `uninstall` and `doctor`, by a copy of the command far from the checkout.

use crate::{assert_says, expect};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;

const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";

/// A home folder with an awkward name, and the command in a folder beside it.
pub struct Home {
    root: tempfile::TempDir,
    pub path: PathBuf,
}

impl Home {
    pub fn new() -> Home {
        let root = tempfile::tempdir().unwrap();
        let path = root.path().join("Zoë's home");
        fs::create_dir(&path).unwrap();
        // By another process, since a file that any thread of this one has open for writing cannot be run.
        expect(0, Command::new("cp").arg(env!("CARGO_BIN_EXE_scoria")).arg(root.path()));
        Home { root, path }
    }

    fn program(&self, name: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(name);
        let path = format!("{}:/usr/bin:/bin", self.root.path().display());
        command.env_clear().env("PATH", path).env("HOME", &self.path).current_dir(self.root.path());
        command.env("XDG_DATA_DIRS", self.root.path()).env("TMPDIR", self.root.path());
        command
    }

    pub fn scoria(&self, arguments: &str) -> Command {
        let mut command = self.program("scoria");
        command.args(arguments.split_whitespace());
        command
    }

    fn vulkaninfo(&self) -> Command {
        let mut command = self.program("vulkaninfo");
        command.arg("--summary");
        command
    }
}

fn devices(command: &mut Command) -> Vec<String> {
    let mut names: Vec<_> =
        expect(0, command).lines().filter_map(|line| Some(line.strip_prefix("deviceName = ")?[..6].into())).collect();
    names.sort();
    names
}

#[test]
fn run_gives_scoria_alone_and_ends_as_the_program_does() {
    let home = Home::new();
    let mut run = home.scoria("run -- vulkaninfo --summary");
    run.env("VK_ICD_FILENAMES", SWIFTSHADER)
        .env("VK_ADD_DRIVER_FILES", SWIFTSHADER)
        .env("VK_LOADER_DRIVERS_DISABLE", "*");
    assert_eq!(devices(&mut run), ["Scoria"]);
    assert_eq!(
        expect(7, home.scoria("run sh -c").arg("echo $WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER; exit 7")),
        "1\n"
    );
    assert_eq!(home.scoria("run sh -c").arg("kill -TERM $$").status().unwrap().signal(), Some(libc::SIGTERM));
    assert_says(&expect(127, &mut home.scoria("run -- nonesuch")), &["cannot run nonesuch"]);
    assert_says(&expect(2, &mut home.scoria("run --frames f --frame-range 9-1 true")), &["FIRST-LAST"]);
}

#[test]
fn a_damaged_copy_is_mended_and_no_home_is_needed() {
    let home = Home::new();
    let listing = expect(0, &mut home.scoria("env --format file"));
    let manifest = Path::new(listing.lines().find_map(|line| line.strip_prefix("VK_DRIVER_FILES=")).unwrap());
    fs::write(manifest.with_file_name("libscoria_icd.so"), "cut short").unwrap();
    assert_eq!(devices(&mut home.scoria("run vulkaninfo --summary")), ["Scoria"]);
    assert_eq!(devices(home.scoria("run vulkaninfo --summary").env("HOME", "/proc/nonesuch")), ["Scoria"]);
    assert_says(&expect(0, &mut home.scoria("cts subsets")), &["clamp-control"]);
}

#[test]
fn env_survives_a_shells_quoting() {
    let home = Home::new();
    assert_eq!(devices(home.program("sh").args(["-c", r#"eval "$(scoria env)" && vulkaninfo --summary"#])), ["Scoria"]);
}

#[test]
fn each_variable_finds_a_moved_prefix_with_either_loader() {
    let home = Home::new();
    let first = home.path.join("first");
    let moved = home.path.join("déjà vu");
    expect(0, home.scoria("install --prefix").arg(&first));
    fs::rename(first, &moved).unwrap();
    let manifest = moved.join("share/vulkan/icd.d/scoria_icd.json");
    let others = home.root.path().join("vulkan/icd.d");
    fs::create_dir_all(&others).unwrap();
    let swiftshader = fs::read_to_string(SWIFTSHADER).unwrap().replace("./lib", "/usr/lib/chromium/lib");
    fs::write(others.join("other.json"), swiftshader).unwrap();
    for loaders in ["/usr/lib", "/usr/lib/chromium"] {
        let with = |name: &str| devices(home.vulkaninfo().env("LD_LIBRARY_PATH", loaders).env(name, &manifest));
        assert_eq!(with("VK_ICD_FILENAMES"), ["Scoria"]);
        assert_eq!(with("VK_DRIVER_FILES"), ["Scoria"]);
        assert_eq!(with("VK_ADD_DRIVER_FILES"), ["Scoria", "SwiftS"]);
    }
    expect(0, home.scoria("uninstall --prefix").arg(&moved));
    assert_eq!(home.path.read_dir().unwrap().count(), 0);
}

#[test]
fn a_users_install_is_found_by_the_loader_and_leaves_only_what_was_there() {
    let home = Home::new();
    fs::create_dir(home.path.join(".local")).unwrap();
    for _ in 0..2 {
        expect(0, &mut home.scoria("install"));
    }
    assert_eq!(devices(&mut home.vulkaninfo()), ["Scoria"]);
    assert_says(&expect(0, &mut home.scoria("doctor")), &["ok manifest", "ok loader", "ok frame"]);
    expect(0, &mut home.scoria("uninstall"));
    assert_eq!((home.path.read_dir().unwrap().count(), home.path.join(".local").read_dir().unwrap().count()), (1, 0));
    assert_says(&expect(0, &mut home.scoria("uninstall")), &["Nothing was installed"]);
}

#[test]
fn doctor_names_each_fault_and_its_remedy() {
    let home = Home::new();
    assert_says(&expect(0, &mut home.scoria("doctor")), &["does not find Scoria by itself", "ok frame"]);
    assert_says(
        &expect(1, home.scoria("doctor").env("VK_ICD_FILENAMES", SWIFTSHADER)),
        &["leaves Scoria out", "scoria env"],
    );
    assert_says(
        &expect(1, home.scoria("doctor").env("VK_DRIVER_FILES", "gone.json")),
        &["cannot read the driver manifest gone.json"],
    );
    assert_says(
        &expect(0, home.scoria("doctor").env("SCORIA_API_VERSION", "1.2")),
        &["changes the driver", "ok frame"],
    );
    assert_says(&expect(2, home.scoria("demo").env("SCORIA_API_VERSION", "1.2")), &["SCORIA_API_VERSION"]);
    assert_says(&expect(1, home.scoria("doctor").env("VK_LOADER_DRIVERS_DISABLE", "*")), &["hides Scoria", "ok frame"]);
    expect(0, home.scoria("doctor").env("VK_LOADER_DRIVERS_DISABLE", "*other*"));
    expect(0, &mut home.scoria("install"));
    fs::remove_file(home.path.join(".local/share/scoria/libscoria_icd.so")).unwrap();
    assert_says(&expect(1, &mut home.scoria("doctor")), &["which is missing", "`scoria install` again"]);
}

#[test]
fn another_projects_manifest_is_not_taken_for_a_checkout() {
    let home = Home::new();
    fs::write(home.root.path().join("icd_manifest.json"), r#"{"ICD": {"library_path": "libother.so"}}"#).unwrap();
    assert_says(&expect(0, &mut home.scoria("cts subsets")), &["clamp-control"]);
}

#[test]
fn a_prefix_with_a_linked_folder_works() {
    let home = Home::new();
    fs::create_dir(home.path.join("share")).unwrap();
    std::os::unix::fs::symlink(home.root.path(), home.path.join("share/vulkan")).unwrap();
    expect(0, home.scoria("install --prefix").arg(&home.path));
    let manifest = home.path.join("share/vulkan/icd.d/scoria_icd.json");
    assert_eq!(devices(home.vulkaninfo().env("VK_DRIVER_FILES", manifest)), ["Scoria"]);
}

#[test]
fn frames_go_to_an_absolute_folder_and_old_ones_are_pointed_out() {
    let home = Home::new();
    let run =
        || expect(0, &mut home.scoria("run --frames f --frame-range 3- printenv SCORIA_FRAMES SCORIA_FRAME_RANGE"));
    assert_eq!(run(), format!("{}/f\n3-\n", home.root.path().display()));
    fs::write(home.root.path().join("f/frame-00003.png"), "").unwrap();
    assert_says(&run(), &["already holds frames"]);
}
