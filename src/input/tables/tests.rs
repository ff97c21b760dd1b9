//! Files as people save them give the same rows, or a message that names the cause.

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

const ROWS: [[f64; 2]; 3] = [[0.0, 4.5], [0.25, -1234.5], [1.0, 0.002]];

fn rows(text: impl AsRef<[u8]>, names: [Option<&str>; 2]) -> Reading<Vec<[f64; 2]>> {
    read(text.as_ref(), names).map(|columns| pairs(&columns))
}

/// Files whose first two columns are `t` and `Q`.
const HEADED: &[&str] = &[
    // Spreadsheets.
    "t,Q\n0,4.5\n0.25,-1234.5\n1,2e-3\n",
    "\u{feff}t;Q\r\n0;4,5\r\n0,25;-1.234,5\r\n1;2,0E-03\r\n;\r\n",
    "sep=;\nProbe 3\" wide, at 20 °C\nRate;100\n\nt;Q;\ns;ml/s;\n\n0;4,5;\n;;\n0,25;\u{2212}1234,5;\n1;0,002;",
    "\"t\",\"Q\"\r\"0\",\"4.5\"\r\"0.25\",\"-1,234.5\"\r\"1\",\"0.002\"",
    "t,Q\n0,\"4,5\"\n\"0,25\",\"-1234,5\"\n1,\"0,002\"\n",
    "t\tQ\tnote\n1\t0,002\tlast one\n0,25\t-1234,5\n0\t4,5\n",
    "t (s)\tQ (ml/s)\n0,0\t4,5\n0,25\t-1 234,5\n1,0\t0,002\n",
    "Run 3 of 5\nt\tQ\n0\t4.5\n0.25\t-1 234.5\n1\t0.002\n",
    "t;Q\n0;4.5\n0.25;-1'234.5\n1;0.002\n",
    "t;Q\n0;4,5\n0,25;-1\u{202f}234,5\n1;0,002\n",
    ",,\n,t,Q\n,0,4.5\n,0.25,-1234.5\n,1,0.002\n",
    "t;Q;;;\n0;4,5;;largest;4,5\n0,25;-1234,5;;;\n1;0,002;;;\n",
    "t,Q,p\ns,,Pa\n0,4.5,7\n0.25,-1234.5,8\n1,0.002,9\n",
    "t,Q,p\n,[ml/s],[Pa]\n0,4.5,7\n0.25,-1234.5,8\n1,0.002,9\n",
    "Pump,,Gauge\nt,Q,p\n0,4.5,7\n0.25,-1234.5,\n1,0.002,#N/A\n",
    // By hand.
    "t , Q\n0 , 4.5\n0.25 , -1234.5\n1 , 0.002\n",
    "t (s)  Q (ml/s)  p (Pa)\n0  4.5  100\n0.25  -1234.5  200\n1  0.002  300\n",
    "t [s] Q [m3 s-1] p [Pa]\n0 4.5 100\n0.25 -1234.5 200\n1 0.002 300\n",
    "t Q\n(s) (ml/s)\n---- ----\n0 4,5\n0,25 -1234,5\n1 0,002\n",
    "t Q\n0\t4.5\n.25 -1234.5\n+1.\t0.002\n",
    "t,Q\n0,4.5 # valve 1 opens\n0.25,-1234.5  // at 20 bar\n1,0.002\n",
    "| t | Q |\n|---|---|\n| 0 | 4.5 |\n| 0.25 | -1234.5 |\n| 1 | 0.002 |\n",
    // Fortran, NumPy, MATLAB, pandas and R.
    "# t Q\n  0   4.5\n# halfway\n 0.25 -1234.5\n 1.0D+00 2.0D-03\n",
    "# t,Q\n0.000e+00 4.500e+00\n2.500e-01 -1.2345e+03\n1.000e+00 2.000e-03\n",
    "# t Q\n0,4.5\n0.25,-1234.5\n1,0.002\n",
    "% the flow of the pump\n% t\tQ\n0\t4.5\n0.25\t-1234.5\n1\t0.002\n",
    ",t,Q\n0,0,4.5\n1,0.25,-1234.5\n2,1,0.002\n",
    "\tt\tQ\n7\t0\t4.5\n8\t0.25\t-1234.5\n12\t1\t0.002\n",
    "\"\",\"t\",\"Q\"\n\"1\",0,4.5\n\"2\",0.25,-1234.5\n\"3\",1,0.002\n",
    // Loggers.
    "Logger,X2\nRange,0,10\nt,Q,state\n0,4.5,ok\n0.25,-1234.5,ok\n1,0.002,low\nEnd of data\n",
    "#,t,Q\n1,0,4.5\n2,0.25,-1234.5\n3,1,0.002\n",
    // OpenFOAM and Fluent.
    "// t Q\n3\n(\n    (0 4.5)\n    (0.25 -1234.5) // lowest\n    (1 0.002)\n);\n",
    "# Region type : patch inlet\n# Faces  : 20\n# t      \tQ\n0   \t4.5\n0.25\t-1234.5\n1   \t0.002\n",
    "(title \"Flow\")\n(labels \"t\" \"Q\")\n\n((xy/key/label \"line-1\")\n0\t4.5\n0.25\t-1234.5\n1\t0.002\n)\n",
    "inlet 2 3 0\nt Q\n0 4.5\n0.25 -1234.5\n1 0.002\n",
];

/// Files that have other columns before or between those two.
const CROWDED: &[&str] = &[
    "t,A,Q\n0,5,4.5\n0.25,6,-1234.5\n1,,0.002\n",
    "t,A,Q\n0,NaN,4.5\n0.25,6,-1234.5\n1,7,0.002\n",
    "A\tt\tQ\n\t0\t4.5\n6\t0.25\t-1234.5\nn/a\t1\t0.002\n",
    "Q;T;t (s)\n4,5;20;0\n-1234,5;21;0,25\n0,002;22;1\n",
    "Unnamed: 0,t,Q\n0,0,4.5\n1,0.25,-1234.5\n2,1,0.002\n",
    "t    inlet pressure    Q\n0  7  4.5\n0.25  8  -1234.5\n1  9  0.002\n",
    "date clock t Q\n1.2.2024 9:00:00 0 4.5\n1.2.2024 9:00:01 0.25 -1234.5\n1.2.2024 9:00:02 1 0.002\n",
    "\"STAMP\",\"t\",\"Q\"\n\"TS\",\"s\",\"ml/s\"\n\"\",\"Smp\",\"Avg\"\n\
     \"2024-02-01 09:00\",0,4.5\n\"2024-02-01 09:01\",0.25,-1234.5\n\"2024-02-01 09:02\",1,0.002\n",
    "\"flow-rfile\"\n\"Time Step\" \"Q etc..\"\n(\"Time Step\" \"Q\" \"t\")\n0 4.5 0\n1 -1234.5 0.25\n2 0.002 1\n",
];

/// Files whose columns have no names to go by.
const BARE: &[&str] = &[
    "0,4.5\n0.25,-1234.5\n1,0.002\n",
    "0,4.5,\n0.25,-1234.5,7\n1,0.002,8\n",
    "The flow of pump 2\n0 4.5\n0.25 -1234.5\n1 0.002\n",
    "Run 3 of 5\n0 4.5\n0.25 -1234.5\n1 0.002\n",
    ",Q\n0,4.5\n0.25,-1234.5\n1,0.002\n",
    "[[0, 4.5],\n [0.25, -1234.5],\n [1, 0.002]]\n",
    "[[ 0.    4.5  ]\n [ 0.25 -1234.5]\n [ 1.    0.002]]\n",
    "# Probe 0 (0 0 0)\n#   Probe   0\n#    Time\n  0  4.5\n  0.25  -1234.5\n  1  0.002\n",
    "FoamFile\n{\n  version 2.0;\n}\n(\n( 0 4.5 )\n( 0.25 -1234.5 )\n( 1 0.002 )\n)\n// ***** //\n",
    "VARIABLES = \"t\", \"Q\"\nZONE I=3, F=POINT\n0 4.5\n0.25 -1234.5\n1 0.002\n",
];

#[test]
fn every_dialect_gives_the_same_rows() {
    let [unnamed, both, value] = [[None, None], [Some("t"), Some("q")], [None, Some("Q")]];
    for (files, choices) in [(HEADED, &[unnamed, both, value][..]), (CROWDED, &[both]), (BARE, &[unnamed])] {
        for (text, &names) in files.iter().flat_map(|text| choices.iter().map(move |names| (text, names))) {
            let utf_16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for bytes in [text.as_bytes(), &utf_16] {
                let found = read(bytes, names).map(|columns| (pairs(&columns), columns.warnings));
                assert_eq!(found, Ok((ROWS.to_vec(), vec![])), "{text} {names:?}");
            }
        }
    }
}

#[test]
fn one_cell_settles_the_decimal_mark_of_all() {
    for (text, value) in [
        ("t\tQ\n0\t1,250\n0.5\t2,500\n", 1250.0),
        ("t\tQ\n0\t1,250\n0,5\t2,500\n", 1.25),
        ("t\tQ\tp\n0\t1,250\t0,5\n1\t2,500\t0,5\n", 1.25),
        ("t;Q;p\n0;1.250;0,5\n1;2.500;0,5\n", 1250.0),
        ("t;Q;p\n0;1,250;0.5\n1;2,500;0.5\n", 1250.0),
        ("t;Q\n0;1,250\n1;2,500\n", 1.25),
        ("t,Q\n0,1.250\n1,950\n", 1.25),
    ] {
        assert_eq!(rows(text, [None, None]).unwrap()[0], [0.0, value], "{text}");
    }
}

#[test]
fn what_is_damaged_or_ambiguous_is_named() {
    for (text, phrase) in [
        ("t,Q\n0,4,5\n0,1,4,7\n", "line 3 has 4 cells, but line 1 has 2; with decimal commas"),
        ("0,4,5\n1,5\n2,6\n", "line 1 has 3 cells, but line 2 has 2"),
        ("0,0 950,5\n1,0 1 350,5\n", "line 2 has 3 cells, but line 1 has 2"),
        ("t Q p\n0 1 5\n1   6\n", "line 2 has 3 cells, but line 3 has 2"),
        ("   t  Q\n0  0.5  4\n1  1.5  5\n", "line 2 has 3 cells, but line 1 has 2"),
        ("t,Q\n0,n/a\n1,2\n2,3\n", "line 2: expected a number in column 2, found `n/a`"),
        ("t,Q,state\n0,n/a,off\n1,2,on\n2,3,on\n", "line 2: expected a number in column 2"),
        ("t,Q\n#N/A,1\n1,2\n2,3\n", "line 2: expected a number in column 1"),
        ("t,Q\n0,1\n#####,2\n2,3\n", "line 3: expected a number in column 1"),
        ("t,Q\n,1\n1,2\n2,3\n", "line 2: expected a number in column 1"),
        ("t,Q\n0;1\n1,2\n2,3\n", "line 2: expected a number in column 1"),
        ("0,,5\n1,2,6\n2,3,7\n", "line 1: expected a number in column 2"),
        ("t,Q\n0,1\n1,\n2,3\n", "line 3: expected a number in column 2, found nothing"),
        ("t,Q\n0,1\n1,2\nTotal,3\n", "line 4: expected a number in column 1"),
        ("t,Q\n0,1\nt,Q\n1,2\n", "line 3: expected a number in column 1"),
        ("(\n(0 (1 0 0))\n(1 (2 0 0))\n)\n", "line 2: expected a number in column 2"),
        ("t,Q\n0,1\n2,2\n2,3\n", "line 4: the argument 2 follows 2"),
        ("t;Q\n0;1.5\n1;2,5\n", "line 2 has a decimal point"),
        ("t\tQ\n0\t1,250\n1\t2,500\n", "line 2: the comma in `1,250` may be decimal or set off thousands"),
        ("t;Q\n0;950\n1;1.050\n", "line 3: the point in `1.050` may be decimal or set off thousands"),
        ("0 1 2 3\n4 7 6 5\n", "line 1 may hold all the arguments"),
        ("t,0,1,2\nQ,4,5,6\n", "line 1: expected a number in column 1"),
        ("No.;t;Q\n1;0;4\n2;0,5;5\n", "the column `No.` seems to count the rows"),
        ("day,t,Q\nMon,0,4\nTue,24,5\n", "the column `day` has no numbers"),
        (",u,v\n0.5,1,4\n1.5,2,5\n", "column 1 has no heading, but may be the argument"),
        (",0,1\n0,0.5,4\n1,1.5,5\n", "line 1: expected a number in column 1"),
        ("t,ratio,p\nweeks,,bar\n0,1,7\n1,2,8\n", "either line 1 or line 2 may be the header"),
        ("t,Q\n09:00:00,1\n09:00:01,2\n", "a time of day"),
        ("t,Q\n0,1\n", "at least two rows"),
        ("", "no row with two numbers"),
        ("PK\x03\x04", "workbook"),
    ] {
        let message = rows(text, [None, None]).expect_err(text);
        assert!(message.contains(phrase), "{text}: {message}");
    }
    for (text, name, phrase) in [
        ("time,flow\n0,1\n1,2\n", "flw", "did you mean `flow`"),
        ("t,Q (ml/s),Q (l/h)\n0,1,3.6\n1,2,7.2\n", "Q", "two columns are called `Q`"),
        ("run time Q p\n0 1 7\n1 2 8\n", "Q", "line 2 has 3 cells, but line 1 has 4"),
        ("0,1\n1,2\n", "Q", "no header"),
    ] {
        let message = rows(text, [None, Some(name)]).expect_err(text);
        assert!(message.contains(phrase), "{text}: {message}");
    }
}

#[test]
fn what_is_read_by_convention_draws_a_warning() {
    for (text, first, phrase) in [
        ("t;Q\n0;1.250\n1;2.500\n", [0.0, 1.25], "taken as decimal"),
        ("0,0.5,4\n1,1.5,5\n2,2.5,6\n", [0.0, 0.5], "3 columns and no header"),
        ("0,4,5\n1,4,75\n2,5,25\n", [0.0, 4.0], "3 columns and no header"),
    ] {
        let columns = read(text.as_bytes(), [None, None]).unwrap();
        assert_eq!(pairs(&columns)[0], first);
        assert!(columns.warnings.concat().contains(phrase), "{text}");
    }
}

#[test]
fn a_period_is_closed_or_refused() {
    let close = |rows: &[[f64; 2]], period| closed(rows.to_vec(), period, Interpolation::Spline);
    assert_eq!(close(&ROWS, Some(2.0)).unwrap()[3], [2.0, 4.5]);
    assert!(close(&ROWS, Some(0.5)).unwrap_err().contains("more than the period"));
    assert!(close(&[[0.0, 0.0], [1.0, 1.0], [2.0, 0.5]], None).unwrap_err().contains("`period`"));
    let steps = closed(vec![[0.0, 0.0], [1.0, 1.0], [2.0, 0.01]], None, Interpolation::Step);
    assert_eq!(steps.unwrap(), [[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_is_read_or_refused(
        text in "([tQé(),;# \t]{0,7}\n){0,2}([(]?[0-9]{1,3}[,;. \t]{1,2}[-0-9\"#eé)]{0,3}[\n\r,]){0,6}",
        name in proptest::option::of("[tQ]"),
    ) {
        if let Ok(rows) = rows(&text, [None, name.as_deref()]) {
            prop_assert!(Curve::through(&rows, Interpolation::Spline, false).at(1.5).is_finite());
        }
    }
}
