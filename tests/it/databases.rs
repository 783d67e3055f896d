//! Data from SQLite and from a PostgreSQL server of the test's own, and plans written back.

use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use serde_json::json;

use crate::support::{Folder, Run, has_tool};

const PLAN: &str = "tuple Item { key string name; float value; int weight; } {Item} Items = ...; int room = ...;
    dvar boolean take[Items]; maximize sum(i in Items) i.value * take[i]; subject to { sum(i in Items) i.weight * take[i] <= room; }
    tuple Choice { string name; int taken; } {Choice} Plan = {<i.name, take[i]> | i in Items};";

const TABLES: &str = "CREATE TABLE item (name text, value numeric, weight int); CREATE TABLE plan (name text, taken int CHECK (taken < 2));
    INSERT INTO item VALUES ('a''); DROP TABLE item; --', 1.500, 2), ('b?', 2.25, 3), ('c', 1, 2); INSERT INTO plan VALUES ('old', 1)";

/// Solves a model whose data file opens `db` as a connection of this kind.
fn solve(folder: &Folder, kind: &str, arguments: &str, model: &str, data: &str) -> Run {
    folder.write("m.mod", model);
    folder.write(
        "m.dat",
        format!("{kind}Connection db({arguments});\n{}", data.replace("KIND", kind).replace('\n', " ")),
    );
    folder.run(&["solve", "m.mod", "m.dat", "--allow-database", "--format", "json"])
}

/// Fills the database, plans from it, fails to plan again, and reads the plan back.
fn round_trip(folder: &Folder, kind: &str, address: &str) {
    let with = |setup: &str| format!(r#""{address}", "{}""#, setup.replace('\n', " "));
    let run = solve(
        folder,
        kind,
        &with(TABLES),
        "{int} None;",
        r#"None to KINDPublish(db, "DELETE FROM plan WHERE taken = ?");"#,
    );
    assert_eq!(run.exit, 0, "{run:?}");
    let data = r#"Items from KINDRead(db, "SELECT * FROM item ORDER BY name"); room from KINDRead(db, "SELECT 4");
        Plan to KINDPublish(db, "INSERT INTO plan VALUES (?, ?)");"#;
    let run = solve(folder, kind, &with("DELETE FROM plan"), PLAN, data);
    assert_eq!((run.exit, &run.json()["objective"]), (0, &json!(2.5)), "{run:?}");
    let breaks = PLAN.replace("take[i]> |", "ord(Items, i)> |");
    let run = solve(folder, kind, &with("DELETE FROM plan"), &breaks, data);
    assert!(run.exit == 4 && run.stderr.to_lowercase().contains("check constraint"), "{run:?}");
    let model = "{string} S = ...; int taken[S] = ...; execute { writeln(Opl.first(S), taken); }";
    let data = r#"S from KINDRead(db, "SELECT name FROM item ORDER BY 1"); taken from KINDRead(db, "SELECT * FROM plan ORDER BY 1 DESC");"#;
    assert_eq!(solve(folder, kind, &with(""), model, data).stderr, "a'); DROP TABLE item; -- [1 0 1]\n");
    let run =
        solve(folder, kind, &with(""), "{int} S = ...;", r#"S from KINDRead(db, "DELETE FROM plan RETURNING taken");"#);
    assert_eq!(run.json()["errors"][0]["code"], "database::refused");
}

#[test]
fn sqlite_is_read_and_written_in_one_transaction() {
    let addresses =
        [("SQLite", "d.db"), ("JDBC", "jdbc:sqlite:d.db"), ("ODBC", "Driver={SQLite3 ODBC Driver};Database=d.db")];
    addresses.into_iter().for_each(|(kind, address)| round_trip(&Folder::with(&[]), kind, address));
}

#[test]
fn the_older_forms_execute_update_and_read_a_set_with_its_arrays() {
    let (folder, arguments) = (Folder::with(&[]), r#""sqlite", "d.db""#);
    let data = format!(r#"DBExecute(db, "{TABLES}"); S to DBUpdate(db, "INSERT INTO item VALUES (?, 9, 8)");"#);
    assert_eq!(solve(&folder, "DB", arguments, r#"{string} S = {"d"};"#, &data).exit, 0);
    let model = "{string} S = ...; float value[S] = ...; int weight[S] = ...; execute { writeln(value, weight); }";
    let run = solve(&folder, "DB", arguments, model, r#"S, value, weight from DBRead(db, "SELECT * FROM item");"#);
    assert_eq!(run.stderr, " [1.5 2.25 1 9] [2 3 2 8]\n");
}

#[test]
fn a_server_needs_the_flag_and_no_message_has_its_password() {
    let connections = [
        r#"JDBCConnection db("jdbc:postgresql://localhost:1/x?user=u&password=hunter2", ""); n from JDBCRead(db, "");"#,
        r#"JDBCConnection db("jdbc:postgresql://u:hunter2@localhost:1/x", ""); n from JDBCRead(db, "");"#,
        r#"ODBCConnection db("Driver=PostgreSQL;Server=localhost;Port=1;Pwd={a;hunter2}", ""); n from ODBCRead(db, "");"#,
        r#"DBConnection db("postgresql", "x/u/hunter2"); n from DBRead(db, "");"#,
    ];
    for connection in connections {
        for (rest, words) in [("", "--allow-database"), ("\nn = [;", "error")] {
            let run = Folder::with(&[("m.mod", "int n = ...;"), ("m.dat", &format!("{connection}{rest}"))])
                .run(&["solve", "m.mod", "m.dat"]);
            assert!(run.exit == 2 && run.stderr.contains(words) && !run.stderr.contains("hunter2"), "{run:?}");
        }
    }
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        Command::new("kill").args(["-INT", &self.0.id().to_string()]).status().unwrap();
        self.0.wait().unwrap();
    }
}

#[test]
fn postgresql_is_read_and_written_in_one_transaction() {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let programs = versions.map(|it| it.path().join("bin")).max().unwrap_or_default();
    if !has_tool(programs.join("initdb").to_str().unwrap(), &["--version"]) {
        return;
    }
    let home = Folder::with(&[("password", "hunter2")]);
    // The server refuses to run as root.
    let own = home.path("").metadata().unwrap().uid();
    let user = if own == 0 { 65534 } else { own };
    chown(home.path(""), Some(user), None).unwrap();
    let command = |name| {
        let mut command = Command::new(programs.join(name));
        command.uid(user).current_dir(home.path("")).args(["-D", "data"]).stdout(Stdio::null()).stderr(Stdio::null());
        command
    };
    assert!(
        command("initdb")
            .args(["-U", "u", "-A", "scram-sha-256", "--pwfile=password", "--no-sync"])
            .status()
            .unwrap()
            .success()
    );
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let _server =
        Server(command("postgres").args(["-p", &port.to_string(), "-h", "127.0.0.1", "-k", "", "-F"]).spawn().unwrap());
    let is_ready = || std::fs::read_to_string(home.path("data/postmaster.pid")).is_ok_and(|it| it.contains("ready"));
    (0..600).take_while(|_| !is_ready()).for_each(|_| std::thread::sleep(std::time::Duration::from_millis(100)));

    let folder = Folder::with(&[]);
    round_trip(&folder, "JDBC", &format!("jdbc:postgresql://127.0.0.1:{port}/postgres?user=u&password=hunter2"));
    let odbc = |password| {
        format!(
            r#""Driver={{PostgreSQL Unicode}};Server=127.0.0.1;Port={port};Database=postgres;Uid=u;Pwd={password}""#
        )
    };
    let read = |password| {
        solve(
            &folder,
            "ODBC",
            &odbc(password),
            "{int} S = ...; execute { write(S.size) }",
            r#"S from ODBCRead(db, "SELECT generate_series(1, 20000)");"#,
        )
    };
    assert_eq!(read("hunter2").stderr, "20000");
    let run = read("hunter3");
    assert!(run.stderr.contains("authentication failed") && !format!("{run:?}").contains("hunter3"), "{run:?}");
}
