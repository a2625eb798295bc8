//! The command line.

use std::{env, path::PathBuf, time::Duration};

use clap::{ArgAction, Args, Parser, Subcommand};
use splitflow::Search;

/// Solves y' = f1 + ... + fN, each term by the method that suits it.
#[derive(Parser)]
#[command(
    version,
    after_help = "To start: splitflow example adr-2d -o adr.ron && splitflow run adr.ron"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// Also use the plugins in this folder, as in those of SPLITFLOW_PLUGINS (repeatable)
    #[arg(long, global = true, value_name = "DIR")]
    plugins: Vec<PathBuf>,

    /// Leave out the standard plugins that come with the executable
    #[arg(long, global = true)]
    no_bundled: bool,

    /// Log more: -v the course of the run, -vv its details, -vvv every step
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run an experiment
    Run(Run),
    /// Validate an experiment and print its composed method, without solving
    Check {
        /// The experiment's manifest
        file: PathBuf,
    },
    /// Halve the step of an experiment again and again, and find the order of its error
    Converge(crate::study::Converge),
    /// Run many methods, steps or parameters from one manifest, and write a report
    Study(crate::study::Request),
    /// Check methods against the order that they claim
    Verify(crate::verify::Request),
    /// List the problems and methods, and where each comes from
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print a page in Markdown
        #[arg(long, conflicts_with = "json")]
        markdown: bool,
    },
    /// Show the options and coefficients of a problem or method
    Describe {
        /// Its name or alias
        name: String,
        /// Show a scheme for this number of parts
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64))]
        parts: Option<u32>,
    },
    /// Start a plugin of your own, or test one
    #[command(subcommand)]
    Plugin(crate::plugin::Command),
    /// Print the completions for a shell
    Completions {
        /// Which one
        shell: clap_complete::Shell,
    },
    /// Write out a starter manifest, or list them
    Example {
        /// Which one
        name: Option<String>,
        /// Write it to this new file instead of standard output
        #[arg(short, long, value_name = "FILE", requires = "name")]
        output: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Run {
    /// The experiment's manifest
    pub file: PathBuf,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Use at most this many threads; the result is the same [default: one for each core, or one under mpirun]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Save the run in this file from time to time, when it is interrupted, and at its end
    #[arg(long, value_name = "PATH")]
    pub checkpoint: Option<PathBuf>,
    /// The time between checkpoints [default: 60]
    #[arg(long, value_name = "S", requires = "checkpoint", value_parser = seconds)]
    pub checkpoint_seconds: Option<Duration>,
    /// Go on from the checkpoint
    #[arg(long, requires = "checkpoint")]
    pub resume: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

/// The user's own plugin folder, if it exists.
fn own_folder() -> Option<PathBuf> {
    let absolute =
        |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let data =
        absolute("XDG_DATA_HOME").or_else(|| Some(absolute("HOME")?.join(".local/share")))?;
    Some(data.join("splitflow/plugins")).filter(|folder| folder.is_dir())
}

impl Arguments {
    pub fn search(&self) -> Search {
        let listed = env::var_os("SPLITFLOW_PLUGINS").unwrap_or_default();
        // An empty entry would mean the working directory, which is never searched unasked.
        let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
        let (present, missing): (Vec<_>, Vec<_>) = listed.partition(|folder| folder.exists());
        for folder in missing {
            tracing::warn!("{} in SPLITFLOW_PLUGINS does not exist", folder.display());
        }
        Search {
            folders: [&self.plugins[..], &present, own_folder().as_slice()].concat(),
            no_bundled: self.no_bundled,
        }
    }
}
