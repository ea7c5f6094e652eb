//! The command line. Results go to standard output; progress and warnings to standard error.

mod admin;
mod bench;
mod circuit;
mod elements;
mod estimate;
mod field;
mod field_cycle;
mod fit;
mod input;
mod inspect;
mod loss;
mod network;
mod pictures;
mod question;
mod rank;
mod scores;
mod serve;
mod simulate;
mod table;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use formats::export::Target;

/// Magnetic hysteresis: from three measured loops to a loss figure for any waveform.
///
/// MODEL is a model file or preset:NAME. Without a command, Hysteron serves its pages.
#[derive(Parser)]
#[command(name = "hysteron", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Serve,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the pages and the API, and run jobs
    Serve(serve::Serve),
    /// Run jobs for a server with the same database
    Worker(serve::Work),
    /// Show what is in measurement files
    Inspect(inspect::Inspect),
    /// Identify a model from measurements, or from another model
    Fit(Box<fit::Fit>),
    /// Score a model on measurements
    Validate(fit::Validate),
    /// Print H and B for a waveform
    Simulate(simulate::Simulate),
    /// Print the loss of a periodic waveform
    Loss(loss::Loss),
    /// Find the library's material with the lowest core loss for a waveform, driven by B unless --drive says otherwise
    Rank(rank::Rank),
    /// Print the loss of each element of a finite-element solution, and the total
    Elements(elements::Elements),
    /// Estimate a model from a datasheet's Hc and Br, with Bsat and Hsat or a magnet's HcJ and BHmax
    Estimate(estimate::Estimate),
    /// Find an energy-based model's cells from a table of Hc against peak H
    Cells(estimate::Cells),
    /// Solve the 2-D field of a device, static or over time; static results are per metre of depth
    Field(field::Field),
    /// Write a model for a simulator
    Export {
        model: String,
        /// The target
        #[arg(long, value_parser = Target::all().map(|target| target.name).collect::<Vec<_>>())]
        to: String,
        /// For spice: how many windings the core has
        #[arg(long, value_name = "N", default_value_t = 1)]
        windings: usize,
        /// Write to this file instead of standard output
        #[arg(short, long)]
        output: Option<PathBuf>,
    },
    /// List the presets and the model kinds
    List,
    /// Measure the cost of a step of each model, on one thread
    Bench {
        #[arg(long)]
        json: bool,
    },
    /// Manage accounts
    User(admin::User),
    /// Copy the whole database, even while it is in use, into a new file
    Backup(admin::Transfer),
    /// Copy a backup into an empty database
    Restore(admin::Transfer),
    /// Write the pages as a static site, which works without a server
    Site { folder: PathBuf },
}

pub fn run() -> Result<()> {
    let arguments = Arguments::parse();
    match arguments.command.unwrap_or(Command::Serve(arguments.serve)) {
        Command::Serve(serve) => serve.run(),
        Command::Worker(work) => work.run(),
        Command::Inspect(inspect) => inspect.run(),
        Command::Fit(fit) => fit.run(),
        Command::Validate(validate) => validate.run(),
        Command::Simulate(simulate) => simulate.run(),
        Command::Loss(loss) => loss.run(),
        Command::Rank(rank) => rank.run(),
        Command::Elements(elements) => elements.run(),
        Command::Estimate(estimate) => estimate.run(),
        Command::Field(field) => field.run(),
        Command::Cells(cells) => cells.run(),
        Command::Export {
            model,
            to,
            windings,
            output,
        } => {
            let exported = Target::named(&to)?.export_wound(&input::model(&model)?, windings)?;
            tell("note", &exported.notes);
            output.map_or_else(
                || print(&exported.bytes),
                |path| save(&path, &exported.bytes),
            )
        }
        Command::List => inspect::list(),
        Command::Bench { json } => bench::run(json),
        Command::User(user) => user.run(),
        Command::Backup(transfer) => transfer.backup(),
        Command::Restore(transfer) => transfer.restore(),
        Command::Site { folder } => admin::write_site(&folder),
    }
}

/// Text from a file must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    Ok(std::io::stdout().lock().write_all(bytes.as_ref())?)
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value)? + "\n")
}

fn tell(kind: &str, messages: impl IntoIterator<Item = impl ToString>) {
    for message in messages {
        eprintln!("{kind}: {}", printable(&message.to_string()));
    }
}

/// Replaces the file whole or not at all.
fn save(path: &std::path::Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        // A device or a pipe cannot be replaced.
        if path
            .symlink_metadata()
            .is_ok_and(|metadata| !metadata.is_file())
        {
            return std::fs::write(path, bytes);
        }
        let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
        std::fs::write(&partial, bytes)
            .and_then(|()| std::fs::rename(&partial, path))
            .inspect_err(|_| drop(std::fs::remove_file(&partial)))
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
