//! `scoria install` and `scoria uninstall`.

use crate::embedded::{self, LIBRARY};
use crate::files;
use crate::layout::{Layout, MANIFEST_IN_DATA};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The receipt lies beside the library. After its first line come the numbers of folders that installing made,
/// above the manifest and above the library. It has no paths, so that the prefix can move.
const RECEIPT: &str = "receipt";
const RECEIPT_HEADER: &str = "scoria receipt 1";

#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Args {
    /// For this user, under $XDG_DATA_HOME or ~/.local/share [default]
    #[arg(long)]
    user: bool,
    /// For everyone, under /usr/local
    #[arg(long)]
    system: bool,
    /// In DIRECTORY/lib and DIRECTORY/share. The directory may be moved afterwards
    #[arg(long, value_name = "DIRECTORY")]
    prefix: Option<PathBuf>,
}

impl Args {
    fn layout(&self) -> Result<Layout> {
        if let Some(prefix) = self.prefix.as_deref().or(self.system.then_some("/usr/local".as_ref())) {
            return Ok(Layout::in_prefix(&std::path::absolute(prefix)?));
        }
        let data =
            files::user_folder("XDG_DATA_HOME", ".local/share").context("there is no home folder: use --prefix")?;
        Ok(Layout { manifest: data.join(MANIFEST_IN_DATA), library: data.join("scoria").join(LIBRARY) })
    }
}

fn receipt(layout: &Layout) -> PathBuf {
    layout.library.with_file_name(RECEIPT)
}

/// How many folders above the manifest, and above the library, an earlier install made.
fn made_folders(layout: &Layout) -> Option<[usize; 2]> {
    let counts = match fs::read_to_string(receipt(layout)) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return None,
        Err(error) => Err(error.to_string()),
        Ok(text) => parse_receipt(&text).ok_or_else(|| "it is damaged, or from a later version".into()),
    };
    let warn = |cause: &String| {
        eprintln!("warning: ignoring {}: {cause}. Uninstalling may leave empty folders", receipt(layout).display())
    };
    counts.inspect_err(warn).ok()
}

fn parse_receipt(text: &str) -> Option<[usize; 2]> {
    let (_, counts) = text.split_once('\n').filter(|(header, _)| header.trim_end() == RECEIPT_HEADER)?;
    let counts: Vec<usize> = counts.split_whitespace().map(|count| count.parse().ok()).collect::<Option<_>>()?;
    counts.try_into().ok()
}

pub fn install(args: &Args) -> Result<()> {
    let layout = args.layout()?;
    let missing = [&layout.manifest, &layout.library]
        .map(|file| file.ancestors().skip(1).take_while(|folder| !folder.exists()).count());
    let [above_manifest, above_library] = made_folders(&layout).unwrap_or(missing);
    if args.system {
        scoria_os::process::share_new_files();
    }
    let write = || {
        files::write_file(
            &receipt(&layout),
            format!("{RECEIPT_HEADER}\n{above_manifest} {above_library}\n").as_bytes(),
        )?;
        files::write_file(&layout.library, embedded::driver())?;
        // A relative name lets a prefix move, but it is wrong if the manifest's folder is reached through a link.
        let folder = layout.manifest.with_file_name("");
        let relative = Path::new("../../../lib/scoria").join(LIBRARY);
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let can_move =
            args.prefix.is_some() && folder.join(&relative).canonicalize().ok() == layout.library.canonicalize().ok();
        let library = if can_move { &relative } else { &layout.library };
        files::write_file(&layout.manifest, embedded::manifest_naming(library)?.as_bytes())
    };
    write().with_context(|| {
        if args.system { "cannot install for everyone, which needs root" } else { "cannot install" }
    })?;
    println!("Installed {}", layout.manifest.display());
    match args.prefix {
        Some(_) => println!("To use it, set VK_DRIVER_FILES to that path."),
        None => println!(
            "The loader now offers Scoria beside any other driver. `scoria run` and `scoria env` give it alone."
        ),
    }
    Ok(())
}

pub fn uninstall(args: &Args) -> Result<()> {
    let layout = args.layout()?;
    let made = made_folders(&layout).unwrap_or([0, 1]);
    let mut removed = 0;
    for file in [&layout.manifest, &layout.library, &receipt(&layout)] {
        match fs::remove_file(file) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            outcome => removed += outcome.map(|()| 1).with_context(|| format!("cannot remove {}", file.display()))?,
        }
    }
    // A folder that has gained other files stays.
    for (file, count) in [&layout.manifest, &layout.library].into_iter().zip(made) {
        file.ancestors().skip(1).take(count).for_each(|folder| _ = fs::remove_dir(folder));
    }
    if let Some(cache) = files::cache_folder().filter(|cache| args.prefix.is_none() && cache.exists()) {
        ensure!(fs::remove_dir_all(&cache).is_ok(), "cannot remove {}", cache.display());
        println!("Removed {}, which the command fills again when it needs to", cache.display());
    }
    match removed {
        0 => println!("Nothing was installed at {}", layout.manifest.display()),
        _ => println!("Removed {}", layout.manifest.display()),
    }
    Ok(())
}
