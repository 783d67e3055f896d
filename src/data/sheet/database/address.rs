//! Where a connection leads, from its JDBC, ODBC or plain form. No error here quotes the text, which may have a password.

use postgres::Config;
use postgres::config::{Host, SslMode};

use crate::data::Result;
use crate::source::Diagnostic;

pub(super) enum Location {
    /// Of SQLite.
    File(String),
    /// Of PostgreSQL.
    Server(Box<Config>),
}

fn unsupported(what: &str, help: &str) -> Diagnostic {
    Diagnostic::error("unsupported::database", format!("{what} is not supported")).help(help)
}

fn malformed() -> Diagnostic {
    Diagnostic::error("database::address", "this is no address of a PostgreSQL database").help(
        "write `jdbc:postgresql://host:5432/name?user=...`, or `Driver=PostgreSQL;Server=host;Database=name;Uid=...`",
    )
}

impl Location {
    pub fn parse(driver: &str, address: &str) -> Result<Location> {
        let (address, driver) = (address.trim().trim_start_matches("jdbc:"), driver.to_lowercase());
        let pairs = pairs(address);
        let value =
            |keys: &[&str]| pairs.iter().find(|(key, _)| keys.contains(&key.as_str())).map(|(_, value)| value.as_str());
        let driver = value(&["driver"]).map_or(driver, str::to_lowercase);
        if let Some(name) = address.strip_prefix("sqlite:") {
            return Ok(Location::File(name.to_owned()));
        } else if driver.contains("sqlite") {
            return Ok(Location::File(value(&["database"]).unwrap_or(address).to_owned()));
        }
        let is_url = address.starts_with("postgresql://") || address.starts_with("postgres://");
        if !is_url && !driver.contains("postgres") && !driver.contains("psql") {
            let help = "name the driver in the address, and not through a data source; oplz has SQLite and PostgreSQL";
            return Err(unsupported("this kind of database", help));
        }
        let mut server = Config::new();
        match (value(&["server", "servername"]), address.splitn(3, '/').collect::<Vec<_>>().as_slice()) {
            _ if is_url => server = address.parse().map_err(|_| malformed())?,
            (Some(host), _) => {
                server.host(host).port(value(&["port"]).map_or(Ok(5432), str::parse).map_err(|_| malformed())?);
                value(&["database"]).map(|name| server.dbname(name));
                value(&["uid", "user", "username"]).map(|user| server.user(user));
                value(&["pwd", "password"]).map(|password| server.password(password));
                let mode = value(&["sslmode"])
                    .map(|mode| format!("sslmode={mode}").parse::<Config>().map_err(|_| malformed()));
                server.ssl_mode(mode.transpose()?.map_or(SslMode::Prefer, |it| it.get_ssl_mode()));
            }
            (None, [name, user, password]) if pairs.is_empty() => {
                server.host("localhost").dbname(name).user(user).password(password);
            }
            (None, _) => server = address.parse().map_err(|_| malformed())?,
        }
        check_privacy(&server).map(|()| Location::Server(Box::new(server)))
    }
}

/// Nothing is encrypted, so a connection leaves this machine only if its address says that it may.
fn check_privacy(server: &Config) -> Result<()> {
    let is_local = |host: &Host| match host {
        Host::Tcp(name) => name == "localhost" || name.parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback()),
        Host::Unix(_) => true,
    };
    let stays_here =
        server.get_hosts().iter().all(is_local) && server.get_hostaddrs().iter().all(|ip| ip.is_loopback());
    match server.get_ssl_mode() {
        SslMode::Disable => Ok(()),
        SslMode::Prefer if stays_here => Ok(()),
        _ => Err(unsupported(
            "an encrypted connection",
            "reach the server through a tunnel to `localhost`, or add `sslmode=disable` if the network is safe",
        )),
    }
}

/// The `key=value;` of an ODBC address, with keys in lower case. A value in braces may have a `;`.
fn pairs(mut address: &str) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    while let Some((key, rest)) = address.split_once('=') {
        let braced = rest
            .trim_start()
            .strip_prefix('{')
            .and_then(|it| it.split_once("};").or(it.strip_suffix('}').zip(Some(""))));
        let (value, rest) = braced.or(rest.split_once(';')).unwrap_or((rest, ""));
        pairs.push((
            key.trim_matches([' ', ';']).to_lowercase(),
            if braced.is_some() { value.replace("}}", "}") } else { value.trim().to_owned() },
        ));
        address = rest;
    }
    pairs
}
