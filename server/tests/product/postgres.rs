//! A PostgreSQL server of the test's own, on a free loopback port.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub struct Postgres {
    folder: tempfile::TempDir,
    programs: PathBuf,
    port: u16,
}

impl Postgres {
    pub fn new() -> Option<Self> {
        let debian = std::fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .map(|version| version.unwrap().path().join("bin"));
        let on_path = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>();
        let Some(programs) = debian
            .chain(on_path)
            .find(|folder| folder.join("initdb").exists())
        else {
            assert!(
                std::env::var_os("CI").is_none(),
                "PostgreSQL is not installed"
            );
            eprintln!("skipped: PostgreSQL is not installed");
            return None;
        };
        let folder = tempfile::tempdir().unwrap();
        std::fs::set_permissions(&folder, std::fs::Permissions::from_mode(0o777)).unwrap();
        let port = std::net::TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let postgres = Self {
            folder,
            programs,
            port,
        };
        assert!(postgres.run(
            "initdb",
            &[
                "-D",
                "data",
                "-U",
                "lab",
                "-A",
                "trust",
                "-E",
                "UTF8",
                "--locale=C",
                "--no-sync"
            ]
        ));
        postgres.start();
        Some(postgres)
    }

    /// PostgreSQL refuses to run as root.
    fn run(&self, program: &str, arguments: &[&str]) -> bool {
        let is_root = self.folder.path().metadata().unwrap().uid() == 0;
        let mut command = Command::new(if is_root { "runuser" } else { "env" });
        command
            .args(["-u", "postgres", "--"].iter().filter(|_| is_root))
            .arg(self.programs.join(program))
            .args(arguments);
        command
            .current_dir(&self.folder)
            .stdout(Stdio::null())
            .status()
            .unwrap()
            .success()
    }

    pub fn start(&self) {
        let options = format!(
            "-p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''",
            self.port
        );
        assert!(self.run(
            "pg_ctl",
            &[
                "start", "-w", "-D", "data", "-l", "data/log", "-o", &options
            ]
        ));
    }

    /// Takes only connections with TLS from now on, under a certificate for `localhost`. Gives the
    /// certificate of the authority that signed it, and that of another.
    pub fn require_tls(&self) -> [PathBuf; 2] {
        let openssl = |name: &str, more: &str| {
            let line = format!(
                "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.crt {more}"
            );
            let output = Command::new("openssl")
                .args(line.split_whitespace())
                .current_dir(&self.folder)
                .output()
                .unwrap();
            assert!(output.status.success(), "{output:?}");
        };
        openssl("authority", "");
        openssl("other", "");
        openssl(
            "server",
            "-CA authority.crt -CAkey authority.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
        );
        let folder = self.folder.path();
        let data = folder.join("data");
        for name in ["server.crt", "server.key"] {
            std::fs::rename(folder.join(name), data.join(name)).unwrap();
            std::os::unix::fs::chown(data.join(name), Some(data.metadata().unwrap().uid()), None)
                .unwrap();
        }
        std::fs::write(data.join("postgresql.auto.conf"), "ssl = on\n").unwrap();
        std::fs::write(
            data.join("pg_hba.conf"),
            "hostssl all all 127.0.0.1/32 trust\n",
        )
        .unwrap();
        self.stop();
        self.start();
        [folder.join("authority.crt"), folder.join("other.crt")]
    }

    /// As abruptly as a crash.
    pub fn stop(&self) {
        self.run("pg_ctl", &["stop", "-w", "-D", "data", "-m", "immediate"]);
    }

    pub fn url(&self) -> String {
        format!("postgres://lab@127.0.0.1:{}/postgres", self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.stop();
    }
}
