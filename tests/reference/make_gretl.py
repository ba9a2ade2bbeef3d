"""Write gretl.json: gretl's results on the Danish data. Needs ``gretlcli`` on the path."""

import json
import subprocess
import tempfile
from pathlib import Path

import jaxcoint as jc

FLAGS = {
    "none": "--nc",
    "restricted_constant": "--rc",
    "constant": "",
    "restricted_trend": "--crt",
    "trend": "--ct",
}
# Over-identified models of rank 2 with no closed form: (case, jaxcoint's equations, gretl's, on alpha)
RESTRICTED = [
    (
        "restricted_constant",
        [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]],
        "b[1,1]=1; b[1,2]=-1; b[1,4]=0; b[2,1]=0; b[2,2]=0; b[2,3]=1; b[2,4]=-1",
        None,
    ),
    (
        "restricted_trend",
        [["lrm = 1", "lry = -1", "ibo + ide = 0", "trend = 0"], ["lrm = 0", "ibo = 0", "lry = 1"]],
        "b[1,1]=1; b[1,2]=-1; b[1,3]+b[1,4]=0; b[1,5]=0; b[2,1]=0; b[2,3]=0; b[2,2]=1",
        None,
    ),
    (
        "constant",
        [["lrm = 1", "lry = -1", "ibo + ide = 0"], ["lrm = 0", "ide = 0", "ibo = 1"]],
        "b[1,1]=1; b[1,2]=-1; b[1,3]+b[1,4]=0; b[2,1]=0; b[2,4]=0; b[2,3]=1",
        None,
    ),
    (
        "restricted_constant",
        [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]],
        "b[1,1]=1; b[1,2]=-1; b[1,4]=0; b[2,1]=0; b[2,2]=0; b[2,3]=1; b[2,4]=-1; a[1,2]=0; a[2,2]=0",
        ["lry = 0"],
    ),
    (
        "none",
        [["lrm = 1", "ibo + ide = 0", "lry = -2"], ["lrm = 0", "ide = 0", "ibo = 1"]],
        "b[1,1]=1; b[1,3]+b[1,4]=0; b[1,2]=-2; b[2,1]=0; b[2,4]=0; b[2,3]=1",
        None,
    ),
]


def gretl(commands, **accessors):
    """Run commands on the data, and return the named matrices."""
    with tempfile.TemporaryDirectory() as folder:
        jc.datasets.denmark().to_csv(Path(folder, "data.csv"), index=False)
        lines = [f"open {folder}/data.csv --quiet", "setobs 4 1974:1", "list Y = lrm lry ibo ide", *commands]
        for name, accessor in accessors.items():
            lines.append(f'matrix m = {accessor}\nmwrite(m, "{folder}/{name}.mat")')
        Path(folder, "job.inp").write_text("\n".join(lines) + "\n")
        subprocess.run(["gretlcli", "-b", f"{folder}/job.inp"], check=True, capture_output=True)
        rows = {name: Path(folder, f"{name}.mat").read_text().splitlines() for name in accessors}
    return {
        name: [[float(x) for x in row.split()] for row in text if row[0] != "#"][1:]
        for name, text in rows.items()
    }


def main():
    version = subprocess.run(["gretlcli", "--version"], capture_output=True, text=True).stdout.splitlines()[0]
    results = {"source": version, "fits": [], "restricted": []}
    for case, flag in FLAGS.items():
        found = gretl(
            [f"vecm 3 2 Y {flag} --quiet"],
            alpha="$jalpha",
            beta="$jbeta",
            gammas="$vecGamma",
            omega="$sigma",
            loglik="$lnl",
        )
        results["fits"].append({"deterministic": case, **found})
    for case, equations, own, on_alpha in RESTRICTED:
        commands = [
            f"vecm 2 2 Y {FLAGS[case]} --quiet",
            "scalar free = $lnl",
            "restrict --full",
            *own.split("; "),
            "end restrict",
        ]
        found = gretl(commands, statistic="(2 * (free - $lnl))", pvalue="$pvalue", beta="$jbeta")
        results["restricted"].append(
            {"deterministic": case, "restrictions": equations, "alpha_restrictions": on_alpha, **found}
        )
    dummies = ["series step = obs >= 1983:1", "series blip = obs == 1984:4"]
    results["exog"] = gretl([*dummies, "johansen 2 Y ; blip ; step --rc --seasonals"], tests="$test")
    results["lag_order"] = gretl(["var 4 Y --lagselect"], criteria="$test")
    results["autocorrelation"] = gretl(
        ["var 2 Y --quiet", "modtest 4 --autocorr"], statistics="$test", pvalues="$pvalue"
    )
    Path(__file__).with_name("gretl.json").write_text(
        json.dumps(results).replace("}, ", "},\n").replace('], "', '],\n"') + "\n"
    )


if __name__ == "__main__":
    main()
