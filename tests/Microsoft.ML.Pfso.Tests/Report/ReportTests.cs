using System.Net;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso.Report;

namespace Microsoft.ML.Pfso.Tests;

public sealed class ReportTests : IDisposable
{
    private readonly MLContext _ml = new(seed: 1);
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public static TheoryData<string> LinearTrainers => [.. Trainers.LinearBinary, .. Trainers.LinearRegression, "PoissonPfso", "RbPfsoMulticlass"];

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [MemberData(nameof(LinearTrainers))]
    public void EveryTrainersModelGivesOnePageFreshOrLoaded(string trainer)
    {
        var (rows, test) = (ReportRows.Make(_ml, 200, seed: 1), ReportRows.Make(_ml, 100, seed: 2));
        var model = ReportRows.Fit(_ml, trainer, rows);
        using var saved = new MemoryStream();
        _ml.Model.Save(model, rows.Schema, saved);

        var page = Write(model, test);

        Assert.Equal(page, Write(_ml.Model.Load(saved, out _), test));
        Assert.Contains(ReportRows.Age, WebUtility.HtmlDecode(page));
        Assert.Contains("100 held-out rows", page);
        Assert.DoesNotMatch("<script|<img|NaN|Infinity|https?:", page);
    }

    [Fact]
    public void EveryModelOfAnEarlierFormatGivesAPage()
    {
        var models = Directory.GetFiles(Path.Combine(Repository.Root, "tests", "Microsoft.ML.Pfso.Tests", "Storage", "Fixtures"), "*.zip");

        Assert.NotEmpty(models);
        Assert.All(models, path => Assert.Matches(@"(?s)It learnt from [1-9].*class=""terms""", Write(_ml.Model.Load(path, out _))));
    }

    [Fact]
    public void MetricsEqualThoseOfMLNetsEvaluators()
    {
        var (rows, test) = (ReportRows.Make(_ml, 300, seed: 1), ReportRows.Make(_ml, 300, seed: 2));
        void Check(string trainer, Func<IDataView, double[]> stock)
        {
            var model = ReportRows.Fit(_ml, trainer, rows);
            var ours = Evaluation.Of(new FittedModel(model), test).Metrics.Select(metric => metric.Value);
            Assert.Equal(stock(model.Transform(test)), ours, (expected, actual) => Math.Abs(expected - actual) < 1e-4);
        }

        Check("RbPfso", scored => _ml.BinaryClassification.Evaluate(scored) is var own ? [own.Accuracy, own.AreaUnderRocCurve, own.LogLoss * Math.Log(2)] : []);
        Check("RbPfsoMulticlass", scored => _ml.MulticlassClassification.Evaluate(scored) is var own ? [own.MicroAccuracy, own.MacroAccuracy, own.LogLoss] : []);
        Check("RbPfsoRegression", scored => _ml.Regression.Evaluate(scored) is var own ? [own.RootMeanSquaredError, own.MeanAbsoluteError, own.RSquared] : []);
    }

    [Fact]
    public void CoverageIsThatOfTheUncertaintyStepAndAFailureIsWarnedOfAtTheTop()
    {
        var model = ReportRows.Fit(_ml, "RbPfsoRegression", ReportRows.Make(_ml, 500, seed: 1));
        var noisy = ReportRows.Make(_ml, 500, seed: 2, noise: 3);
        var scored = _ml.Model.AddUncertainty(model).Transform(noisy);
        var covered = scored.GetColumn<float>("Label").Zip(scored.GetColumn<float>("PredictionLower"), scored.GetColumn<float>("PredictionUpper"))
            .Average(row => row.Second <= row.First && row.First <= row.Third ? 1 : 0);

        Assert.Equal(covered, Evaluation.Of(new FittedModel(model), noisy).Coverage, 1e-9);
        Assert.Matches("(?s)2 warnings.*clearly worse.*too narrow.*What drives", Write(model, noisy));
        Assert.Contains("There are no warnings", Write(model, ReportRows.Make(_ml, 500, seed: 2)));
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoRegression")]
    public void ALinearModelKnowsWhereItsRowsLay(string trainer)
    {
        var model = new FittedModel(ReportRows.Fit(_ml, trainer, ReportRows.Make(_ml, 2000, seed: 1)));

        var terms = Explanation.Of(model).Terms.ToDictionary(term => term.Name);

        Assert.Equal(Math.Abs(model.Posterior.GetWeight(ReportRows.Age).Mean) * Math.Sqrt(3), terms[ReportRows.Age].Importance, 0.03);
        Assert.All(terms[ReportRows.Town].Draw().Numbers, level => Assert.Equal(level.Name == ReportRows.Towns[0] ? 0.625 : 0.125, level.Share, 0.05));
    }

    [Fact]
    public void AModelWithoutAPosteriorOrWithItsOwnUnitsSaysWhatItLacks()
    {
        var rows = ReportRows.Make(_ml, 200, seed: 1);
        var logLink = Losses.Custom((score, label) => Math.Exp(score) - (Math.Abs(label) * score));

        Assert.Contains("its terms cannot be shown", Write(ReportRows.Fit(_ml, "GamPfso", rows, options => options with { KeepPosterior = false }), rows));
        Assert.Contains("cannot be compared", Write(ReportRows.Fit(_ml, "RbPfsoRegression", rows, _ => Trainers.Options("RbPfsoRegression", logLink)), rows));
    }

    [Fact]
    public void UnsuitableInputIsRefusedAndLeavesAnEarlierReport()
    {
        var rows = ReportRows.Make(_ml, 100, seed: 1);
        var chain = (TransformerChain<ITransformer>)ReportRows.Fit(_ml, "RbPfso", rows);
        var page = Write(chain);
        var unlabelled = _ml.Transforms.DropColumns("Label").Fit(chain.Transform(rows)).Transform(chain.Transform(rows));

        Assert.Contains("'Label'", Assert.Throws<ArgumentException>(() => Write(chain.LastTransformer, unlabelled)).Message);
        Assert.Contains("No held-out row", Assert.Throws<ArgumentException>(() => Write(chain, ReportRows.Make(_ml, 0, seed: 1))).Message);
        Assert.Throws<InvalidOperationException>(() => Write(chain.First()));
        Assert.Equal(page, File.ReadAllText(Assert.Single(_folder.GetFiles()).FullName));
    }

    private string Write(ITransformer model, IDataView? heldOutRows = null)
    {
        var path = Path.Combine(_folder.FullName, "report.html");
        _ml.Model.WriteReport(model, path, heldOutRows);
        return File.ReadAllText(path);
    }
}
