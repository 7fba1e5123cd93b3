use crate::{assert_says, expect, manifest, read_png, scoria};

fn render(arguments: &[&str]) -> (usize, Vec<[u8; 3]>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    expect(0, scoria().arg("demo").args(arguments).arg("--driver").arg(manifest()).arg("-o").arg(file.path()));
    read_png(file.path())
}

#[test]
fn the_panels_show_clipping_and_both_clamps_with_or_without_a_loader() {
    let (width, pixels) = render(&[]);
    let in_each_panel = |x: usize, y: usize| [0, 1, 2].map(|panel| pixels[y * width + panel * 608 + x]);

    let [cut_open, whole, _] = in_each_panel(200, 310);
    assert!(cut_open[0] > 150 && cut_open[2] < 80, "the orange inside is {cut_open:?}");
    assert!(whole[2] > whole[0], "the blue outside is {whole:?}");

    // In the depth maps, the far floor is missing when it is clipped, and nearer in the user range.
    let [clipped, viewport, user] = in_each_panel(20, 630);
    assert!(clipped.iter().all(|&channel| channel < 30), "{clipped:?}");
    assert!(viewport[2] > 100 && user[0] > viewport[0] + 50, "{viewport:?} {user:?}");
    // The user range flattens the near ball and the floor beside it to one depth.
    assert_eq!(in_each_panel(200, 780)[2], in_each_panel(500, 900)[2]);

    assert!(render(&["--no-loader"]).1 == pixels, "the loader changes the picture");
}

#[test]
fn a_driver_that_is_not_built_is_named() {
    let directory = tempfile::tempdir().unwrap();
    let manifest = directory.path().join("icd.json");
    std::fs::write(&manifest, r#"{"ICD": {"library_path": "./absent.so"}}"#).unwrap();
    assert_says(&expect(2, scoria().args(["demo", "--driver"]).arg(manifest)), &["absent.so", "missing"]);
}
