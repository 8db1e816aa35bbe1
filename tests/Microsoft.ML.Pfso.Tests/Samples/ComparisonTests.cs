using Microsoft.ML.Data;
using Quickstart;

namespace Microsoft.ML.Pfso.Tests;

public class ComparisonTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(40, 5)]
    [InlineData(3, 3)]
    [InlineData(2, 2)]
    public void EveryRowIsTestedOnceAndEveryFoldHasBothClasses(int positives, int expectedFolds)
    {
        Example[] examples = [.. Enumerable.Range(0, 100).Select(row => new Example { Line = row, Target = row < positives ? 1 : 0 })];

        var folds = new Folds(examples, seed: 1);

        var tests = Enumerable.Range(0, folds.Count).Select(folds.Test).ToList();
        Assert.Equal(expectedFolds, tests.Count);
        Assert.Equal(examples, tests.SelectMany(test => test).OrderBy(example => example.Line));
        Assert.All(tests, test => Assert.Equal(2, test.DistinctBy(example => example.Target).Count()));
        Assert.Equal(examples.Except(tests[0]), folds.Training(0).OrderBy(example => example.Line));
        Assert.Equal(tests[0], new Folds(examples, seed: 1).Test(0));
    }

    [Fact]
    public void FeaturesAreFilledNumbersThenOneSlotForEachCategoryOfEachColumn()
    {
        var table = Tables.Read("x,a,b,label\n1,yes,yes,1\n?,no,yes,0\n5,yes,no,0\n");
        var data = new Dataset(_ml, table);
        var rows = data.Load(data.Examples);

        var features = data.Featurizer.Fit(rows).Transform(rows).GetColumn<float[]>("Features");
        var withGaps = data.Featurizer.Fit(rows).Transform(rows).GetColumn<float[]>(Dataset.WithGaps);

        Assert.Equal([[1, 1, 1, 0, 0], [3, 0, 1, 1, 0], [5, 1, 0, 0, 1]], features);
        Assert.Equal(5, table.FeatureCount);
        Assert.Equal([float.NaN, 0, 1, 1, 0], withGaps.ElementAt(1));
    }

    [Fact]
    public void LogLossIsInNatsAndFiniteAfterACertainMistake()
    {
        BinaryPrediction[] predictions =
            [new() { Label = true, Probability = 0 }, new() { Label = false, Probability = 0.5f }];

        var result = Metrics.OfBinary(_ml, predictions)[^1];

        Assert.Equal((Math.Log(1e7) + Math.Log(2)) / 2, result.Value, 1e-4);
    }

    [Theory]
    [InlineData("x,label\n1,1\n2,0\n")]
    [InlineData("x,label\n1,1\n2,0\n3,0\n4,0\n5,0\n")]
    [InlineData("city,label\nBern,1\n?,0\nOslo,0\n")]
    [InlineData("x,z,label\n1,7,1\n?,7,0\n?,7,0\n?,7,1\n")]
    [InlineData("x,label\n1,a\n2,a\n3,b\n4,b\n?,c\n6,c\n7,d\n")]
    [InlineData("x,label\n1,1.5\n2,2.5\n?,4\n5,3\n")]
    [InlineData("x,count\n1,0\n2,0\n3,2\n4,2\n?,5\n6,5\n")]
    public void TinyTablesGiveFiniteResults(string text)
    {
        var table = Tables.Read(text);

        var results = Compare(table, ContendersFor(table).Where(contender => contender.Obstacle is null));

        Assert.All(results, result => Assert.Null(result.Failure));
        Assert.All(results, result => Assert.True(double.IsFinite(result.Metrics.Sum(metric => metric.Value))));
    }

    [Fact]
    public void EveryMulticlassTrainerNumbersTheClassesAlikeThoughAFoldLacksOne()
    {
        var table = Tables.Read(Tables.Generate("x,label", 91, row => $"{row},{(row == 0 ? 'z' : "abc"[row / 31])}"));

        var results = Compare(table, ContendersFor(table).Where(contender => contender.Obstacle is null));

        Assert.All(results, result => Assert.InRange(result.Metrics[0].Value, 0.6, 90.0 / 91));
    }

    [Fact]
    public void CountsAreJudgedInTheLabelsUnitsWhateverTheScoreIs()
    {
        var table = Tables.Read(Tables.Generate("x,visits", 60, row => $"{row % 3},{(10 << (row % 3)) + (row % 2)}"));

        var results = Compare(table, ContendersFor(table).Take(2));

        Assert.Equal(["PoissonPfso", "GamPfso"], results.Select(result => result.Contender.Name));
        Assert.All(results, result => Assert.InRange(result.Metrics.Single(one => one.Name == "MAE").Value, 0.4, 0.7));
    }

    [Fact]
    public void MetricsEqualTheirDefinitions()
    {
        NumberPrediction[] numbers = [new() { Target = 0, Score = 1 }, new() { Target = 4, Score = 2 }];
        MulticlassPrediction[] classes = [.. new[] { 0, 0, 1 }.Select(target => new MulticlassPrediction
        {
            Target = target,
            Score = [0.75f, 0.25f],
        })];

        AssertMetrics([(4 * Math.Log(2)) - 1, Math.Sqrt(2.5), 1.5, 1 - (2.5 / 4)], Metrics.OfCounts(numbers));
        AssertMetrics([2.0 / 3, 0.5, -Math.Log(0.75 * 0.75 * 0.25) / 3], Metrics.OfClasses(classes));
    }

    [Fact]
    public void AFailedFitDoesNotStopTheOthers()
    {
        var table = Tables.Read("x,label\n1,1\n2,0\n3,0\n4,1\n");
        var broken = new Contender("Broken", _ml.BinaryClassification.Trainers.RbPfso("Absent"), _ => 0);

        var results = Compare(table, [broken, ContendersFor(table)[0]]);

        Assert.Contains("Absent", results[0].Failure);
        Assert.Null(results[1].Failure);
    }

    [Fact]
    public void EachContenderThatIsLeftOutGetsOneLine()
    {
        List<string> lines = [];
        Contender[] contenders =
        [
            new("First", null!, _ => 100),
            new("Narrow", null!, _ => 0) { MaxFeatures = 10 },
            new("Exact", null!, _ => 15) { MaxFeatures = 11 },
            new("Slow", null!, _ => 50),
            new("Absent", null!, _ => 0) { Obstacle = "it does not load" },
        ];

        var admitted = Admission.Admit(contenders, new TableSize(100, 11, 11), timeLimit: 60, lines.Add);

        Assert.Equal(["First", "Exact"], admitted.Select(contender => contender.Name));
        Assert.Equal(
            [
                "First may take about 400 seconds, and is run so that there is a model.",
                "Narrow is left out: it is run on at most 10 features, and this table has 11.",
                "Slow is left out: it may take about 200 seconds, and --time-limit is 60.",
                "Absent is left out: it does not load.",
            ],
            lines);
    }

    [Theory]
    [InlineData(600, 30, 1, "")]
    [InlineData(100_000, 50, 1, "KsPfso RpPfso")]
    [InlineData(20_000, 10, 500, "LbfgsMaximumEntropy LightGbm")]
    public void TheSizeDecidesWhichTrainersAreTooSlow(int rows, int features, int scores, string tooSlow)
    {
        var size = new TableSize(rows, features, features, scores);
        var all = new Contenders(_ml, size).For(scores > 1 ? LearningTask.Multiclass : LearningTask.Binary);
        List<Contender> loadable = [.. all.Select(contender => contender with { Obstacle = null })];

        var admitted = Admission.Admit(loadable, size, Admission.DefaultTimeLimit, _ => { });

        Assert.Equal(tooSlow, string.Join(' ', loadable.Except(admitted).Select(contender => contender.Name)));
    }

    private static void AssertMetrics(double[] expected, Metric[] actual) =>
        Assert.Equal(expected, actual.Select(metric => metric.Value), (a, b) => Math.Abs(a - b) < 1e-6);

    private IReadOnlyList<Contender> ContendersFor(Table table) =>
        new Contenders(_ml, TableSize.Of(table)).For(table.Label.Task);

    private List<Result> Compare(Table table, IEnumerable<Contender> contenders)
    {
        var data = new Dataset(_ml, table);
        var folds = new Folds(data.Examples, seed: 1, table.Label.Task);
        return new CrossValidation(_ml, data, folds).Run([.. contenders], (_, _) => { });
    }
}
