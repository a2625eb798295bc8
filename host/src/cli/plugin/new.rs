//! The command `plugin new`. Each template is a working plugin called `my-plugin`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::ValueEnum;
use include_dir::{Dir, include_dir};
use splitflow::{Error, Search};

use super::kit::{File, Kit};
use crate::emit_text;

static TEMPLATES: Dir = include_dir!("$CARGO_MANIFEST_DIR/templates");

#[derive(clap::Args)]
pub struct Request {
    /// The folder, which is new or empty. The plugin takes its name
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// What the plugin provides
    #[arg(long)]
    kind: Kind,
    /// The language that it is written in
    #[arg(long, default_value = "rust")]
    lang: Language,
    /// Build against this checkout of splitflow, instead of a copy of the SDK in the folder
    #[arg(long, value_name = "PATH")]
    sdk: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Operators and an initial state
    Problem,
    /// A method for one operator
    Integrator,
    /// A method over several parts
    Scheme,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Rust,
    C,
}

impl Request {
    pub fn write(&self, search: &Search) -> Result<(), Error> {
        let folder = self.folder.display();
        let vacant = fs::read_dir(&self.folder).map(|mut items| items.next().is_none());
        if !vacant.unwrap_or(!self.folder.exists()) {
            return Err(Error::Input(format!("{folder} exists and is not an empty folder")));
        }
        let name = self.name(search)?;
        for (path, contents) in self.files(&name)? {
            let path = self.folder.join(path);
            let written = fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
                .and_then(|()| fs::write(&path, contents));
            written.map_err(|source| Error::Output { path, source })?;
        }
        let source = self.folder.join(self.source());
        emit_text(&format!(
            "The code of `{name}` is in {}. To build, test and use it:\n\n  \
             make -C {folder}\n  \
             splitflow plugin check {folder}\n  \
             splitflow run {} --plugins {folder}\n",
            source.display(),
            self.folder.join("example.ron").display(),
        ))
    }

    /// The folder's name, made fit for a crate and a C symbol. It hides no method or problem.
    fn name(&self, search: &Search) -> Result<String, Error> {
        let folder = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        let typed = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let words = typed.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty());
        let name = words.collect::<Vec<_>>().join("-");
        let free =
            name.starts_with(char::is_alphabetic) && search.registry()?.resolve(&name).is_err();
        Ok(match name.as_str() {
            _ if free => name,
            "" => "my-plugin".into(),
            _ => format!("my-{name}"),
        })
    }

    fn source(&self) -> &'static str {
        match self.lang {
            Language::Rust => "src/lib.rs",
            Language::C => "plugin.c",
        }
    }

    fn files(&self, name: &str) -> Result<Vec<File>, Error> {
        let kit = self.sdk.as_deref().map_or(Ok(Kit::Carried), Kit::at)?;
        let kind = match self.kind {
            Kind::Problem => "problem",
            Kind::Integrator => "integrator",
            Kind::Scheme => "scheme",
        };
        let text = |folder: &str, file: &str| {
            let template = TEMPLATES.get_file(format!("{folder}/{file}"));
            let text = template.and_then(|file| file.contents_utf8()).expect("there is a template");
            // A library called `libm` or `libc` would clash with the system's.
            let symbol = format!("{}_plugin", name.trim_end_matches("-plugin").replace('-', "_"));
            text.replace("my_plugin", &symbol).replace("my-plugin", name)
        };
        let mut texts = vec![
            ("plugin.ron", text(kind, "plugin.ron")),
            ("example.ron", text(kind, "example.ron")),
        ];
        let mut files = match self.lang {
            Language::Rust => {
                let (sdk, files) = kit.sdk()?;
                let sdk = serde_json::Value::from(sdk.to_string_lossy()).to_string();
                texts.push(("Cargo.toml", text("rust", "manifest.toml").replace("SDK", &sdk)));
                texts.extend([
                    ("Makefile", text("rust", "Makefile")),
                    (self.source(), text(kind, "lib.rs")),
                ]);
                files
            }
            Language::C => {
                texts.extend([
                    ("Makefile", text("c", "Makefile")),
                    (self.source(), text(kind, "plugin.c")),
                ]);
                vec![kit.header()?]
            }
        };
        files.extend(texts.into_iter().map(|(path, text)| (path.into(), text.into_bytes())));
        Ok(files)
    }
}
